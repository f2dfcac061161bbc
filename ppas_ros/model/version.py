"""The release's number. setup.cfg reads it, and a test holds package.xml to it."""

VERSION = "0.2.0"
