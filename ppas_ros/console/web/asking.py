"""Asks the coordinator, and waits for its answer within a limit."""

import asyncio

from ppas_ros.console.commands import Command, CommandError
from ppas_ros.console.link import Link, Reply
from ppas_ros.console.settings import Limits
from ppas_ros.console.web.live import LiveFleet


class Coordinator:
    def __init__(self, fleet: LiveFleet, link: Link, limits: Limits) -> None:
        self._fleet, self._link, self._limits = fleet, link, limits

    async def ask(self, command: Command) -> Reply:
        self._fleet.check_live()
        seconds = command.patience(self._limits)
        try:
            return await asyncio.wait_for(asyncio.wrap_future(self._link.ask(command)), seconds)
        except asyncio.TimeoutError:
            text = f"the coordinator did not answer in {seconds:g} s; check whether it was done"
            raise CommandError("no_answer", text) from None
