"""The live page and its HTTP API.

Only the subpackage `web` needs aiohttp, so the rest can be imported without it.
"""
