"""How the bridge reaches its MQTT broker."""

from dataclasses import dataclass

from ppas_ros.model.parameters import Parameters, parameter


@dataclass(frozen=True)
class BrokerParameters(Parameters):
    """Secrets are named by their files, since anyone on the ROS network can read a parameter."""

    broker: str = parameter("", "Required: `mqtt://HOST:PORT`, or `mqtts://HOST:PORT` for TLS.")
    username: str = parameter("", "The bridge's user name at the broker.")
    password_file: str = parameter("", "A file whose one line is that user's password.")
    ca_file: str = parameter("", "The certificates that TLS trusts; by default the system's.")
    cert_file: str = parameter("", "The bridge's own certificate, if the broker asks for one.")
    key_file: str = parameter("", "Its unencrypted private key, unless `cert_file` holds it.")
