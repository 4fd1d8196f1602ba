"""Making Fast DDS deliver to our nodes over UDP, and not through shared memory.

When a process is killed, the others keep writing to its port in shared memory. The next process
that takes the same port makes a new one, and hears nothing from them.
"""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# With LOCALHOST, ROS adds shared memory whatever a profile says of transports. But nobody writes to
# a process that way unless it announces such an address. Discovery is left as ROS sets it.
# The lookup of others' types is off: Fast DDS 3 frees its data before it stops its threads, so a
# process may crash as it ends. Our nodes have every type that they need.
_PARTICIPANT = """
<participant profile_name="rmfs_fleet" is_default_profile="true"><rtps>
  <defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>
  <propertiesPolicy><properties><property>
    <name>fastdds.type_propagation</name><value>registration_only</value>
  </property></properties></propertiesPolicy>
</rtps></participant>
"""
# By default a lost message is repeated after 3 s, and a service drops its answer if it has not
# discovered the caller within 0.1 s.
_WRITER = """
<data_writer profile_name="rmfs_fleet" is_default_profile="true">
  <qos><reliability>
    <kind>RELIABLE</kind><max_blocking_time><sec>1</sec><nanosec>0</nanosec></max_blocking_time>
  </reliability></qos>
  <times><{heartbeat}><sec>0</sec><nanosec>200000000</nanosec></{heartbeat}></times>
</data_writer>
"""
_END = "</profiles>"
# By the library of Fast DDS 3 and 2: the variable that names its profile, and its word.
_VERSIONS = {
    "/libfastdds": ("FASTDDS_DEFAULT_PROFILES_FILE", "heartbeat_period"),
    "/libfastrtps": ("FASTRTPS_DEFAULT_PROFILES_FILE", "heartbeatPeriod"),
}


@contextmanager
def over_udp() -> Iterator[None]:
    """Make a process's first node within this. A user's profile holds, and gets what it lacks."""
    with ExitStack() as stack:
        # On a full disk, a node that may be deaf is better than none.
        with suppress(OSError, UnicodeError):
            loaded = Path("/proc/self/maps").read_text(errors="replace")
            if version := next((_VERSIONS[name] for name in _VERSIONS if name in loaded), None):
                _name_a_profile(stack, *version)
        yield


def _name_a_profile(stack: ExitStack, variable: str, heartbeat: str) -> None:
    # Under ROS, Fast DDS 3 also reads the file that the old variable names.
    own = {name: os.environ[name] for name, _ in _VERSIONS.values() if os.environ.get(name)}
    text = Path(next(iter(own.values()))).read_text() if own else f"<profiles>{_END}"
    parts = {"participant": _PARTICIPANT, "data_writer|publisher": _WRITER}
    lacking = "".join(part for tags, part in parts.items() if not re.search(f"<({tags})\\b", text))
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="rmfs_fleet-"))
    profile = Path(folder, "fastdds.xml")
    profile.write_text(text.replace(_END, lacking.format(heartbeat=heartbeat) + _END, 1))
    for name in own:
        del os.environ[name]
    os.environ[variable] = str(profile)
    stack.callback(os.environ.update, own)
    stack.callback(os.environ.pop, variable)
