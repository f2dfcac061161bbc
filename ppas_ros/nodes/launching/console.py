"""Whether a launch starts the console, and with which parameters."""

import sys
from dataclasses import asdict, dataclass

from ppas_ros.console.settings import DEFAULT_PORT, ConsoleSettings, Tokens, missing_library
from ppas_ros.model.parameters import Parameters, parameter


@dataclass(frozen=True)
class ConsoleChoice(Parameters):
    console: str = parameter(
        "auto",
        "Serve the live page and its API; `auto` does with a simulator.",
        choices=("auto", "true", "false"),
    )
    console_address: str = parameter(ConsoleSettings.address, "The console's `address`.")
    console_port: int = parameter(DEFAULT_PORT, "The console's `port`.", at_least=0)
    console_hosts: str = parameter("", "The console's `host_names`.")

    def console_parameters(self, is_simulated: bool) -> dict[str, object] | None:
        """None if there is to be no console. Bad settings stop the launch, but a missing library does not."""
        if self.console == "false" or (self.console == "auto" and not is_simulated):
            return None
        settings = ConsoleSettings(self.console_address, self.console_port, self.console_hosts)
        Tokens.from_environment().check_enough_for(settings)
        if cause := missing_library():
            print(f"there is no console: {cause}", file=sys.stderr, flush=True)
            return None
        return asdict(settings)
