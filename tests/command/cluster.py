"""Test hosts on this machine, made of Linux namespaces and joined by a bridge.

A host has its own name, network, /dev/shm and temporary folder, and its own view of the folder
`own`. All other files are shared. No route leads out of the cluster. A namespace has no name: it
lasts while a process holds it, and that process ends with the tests, however they end.
"""

import contextlib
import copy
import functools
import shlex
import shutil
import subprocess
from pathlib import Path

from command_tools import eventually

DELAY_TOOLS = ["vde_switch", "wirefilter"]


@functools.cache
def obstacle():
    """Why there can be no test hosts here, or None."""
    for tool in ["ip", "unshare", "nsenter"]:
        if not shutil.which(tool):
            return f"needs {tool}"
    trial = subprocess.run(["unshare", "--net", "--uts", "--mount", "sh", "-ec",
                            "ip link add type bridge; ip link add type veth"],
                           capture_output=True, text=True)
    return f"cannot make namespaces: {trial.stderr.strip()}" if trial.returncode else None


class Namespace:
    def __init__(self, cleanup):
        self.cleanup = cleanup
        holder = self.hold(["unshare", "--net", "--uts", "--mount", "cat"])
        eventually(lambda: Path(f"/proc/{holder.pid}/comm").read_text() == "cat\n")
        self.pid = holder.pid
        self.entry = ["nsenter", f"--target={self.pid}", "--net", "--uts", "--mount"]

    def hold(self, command):
        """Starts a process that ends when its standard input does."""
        return self.cleanup.enter_context(subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    def run(self, script):
        return subprocess.run([*self.entry, "sh", "-ec", script], check=True, text=True,
                              stdout=subprocess.PIPE).stdout

    def cover(self, path, replacement):
        """From now on `path` is `replacement`, here alone."""
        self.run(shlex.join(["mount", "--bind", str(replacement), str(path)]))


class Cluster:
    """Hosts called host0, host1 and so on. `gdl` runs on host0."""

    def __init__(self, gdl, size, delay_ms=0):
        self.folder = gdl.folder / "cluster"
        self.own = gdl.folder / "own"
        self.own.mkdir()
        self.names = [f"host{number}" for number in range(size)]
        addresses = gdl.write("cluster/addresses", "127.0.0.1 localhost\n" + "".join(
            f"{self.address(number)} {name}\n" for number, name in enumerate(self.names)))
        with contextlib.ExitStack() as cleanup:
            self.switch = Namespace(cleanup)
            self.switch.run("ip link add bridge up type bridge")
            self.hosts = [self.add_host(cleanup, number, addresses) for number in range(size)]
            for number in range(size if delay_ms else 0):
                self.delay(number, delay_ms / 2)  # a packet crosses two links
            self.cleanup = cleanup.pop_all()
        self.gdl = self.on_first_host(gdl)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.cleanup.close()

    @staticmethod
    def address(number):
        return f"10.77.0.{number + 1}"

    def own_folder(self, number):
        """What that host sees as `own`."""
        return self.folder / self.names[number]

    def add_host(self, cleanup, number, addresses):
        host = Namespace(cleanup)
        self.switch.run(f"ip link add port{number} up master bridge type veth "
                        f"peer name eth0 netns {host.pid}")
        host.run(f"hostname {self.names[number]}; ip link set lo up; ip link set eth0 up;"
                 f"ip address add {self.address(number)}/24 dev eth0;"
                 "mount -t tmpfs tmpfs /dev/shm")
        self.own_folder(number).mkdir()
        host.cover(self.own, self.own_folder(number))
        host.cover("/etc/hosts", addresses)
        return host

    def delay(self, number, milliseconds):
        """Puts a slow wire between a host's port and the bridge."""
        near, far, hub = f"near{number}", f"far{number}", f"/dev/shm/hub{number}"
        self.switch.run(
            f"mount -t tmpfs tmpfs /dev/shm; ip link add side{number} up type bridge;"
            f"ip tuntap add {near} mode tap; ip link set {near} up master side{number};"
            f"ip tuntap add {far} mode tap; ip link set {far} up master bridge;"
            f"ip link set port{number} master side{number}")
        for tap, command in [(near, ["vde_switch", "--hub", "--tap", near, "--sock", hub]),
                             (far, ["wirefilter", "-v", f"{hub}:tap://{far}",
                                    "-d", str(milliseconds)])]:
            process = self.switch.hold([*self.switch.entry, *command])
            self.switch.cleanup.callback(process.kill)
            eventually(lambda: "LOWER_UP" in self.switch.run(f"ip link show {tap}") and
                       Path(f"/proc/{self.switch.pid}/root{hub}/ctl").exists())

    def on_first_host(self, gdl):
        """A `Gdl` that runs there, and reaches the others as ssh would: with a bare environment."""
        cases = "".join(f"{name}) enter='{shlex.join(host.entry)}' ;;\n"
                        for name, host in zip(self.names, self.hosts))
        agent = gdl.write("cluster/agent", f"""#!/bin/sh
case $1 in
{cases}*) echo "no route to $1" >&2; exit 255 ;;
esac
shift
exec $enter env -i PATH=/usr/bin:/bin HOME={shlex.quote(str(self.own))} TMPDIR=/dev/shm \\
    LSAN_OPTIONS=detect_leaks=0 GDL_TEST_MARK="$GDL_TEST_MARK" sh -c "$*"
""")
        agent.chmod(0o755)
        there = copy.copy(gdl)
        there.prefix = [*self.hosts[0].entry, "env", f"--chdir={gdl.folder}"]
        there.environment = {**gdl.environment, "OMPI_MCA_plm_rsh_agent": str(agent),
                             "TMPDIR": "/dev/shm", "LSAN_OPTIONS": "detect_leaks=0",
                             "OMPI_MCA_pml": "ob1", "HWLOC_COMPONENTS": "-linuxio,-x86"}
        return there

    def hostfile(self, *numbers, slots=1):
        """The words that launch over these hosts, or over all."""
        names = [self.names[number] for number in numbers] or self.names
        return "--hostfile", self.gdl.write("cluster/hostfile", "".join(
            f"{name} slots={slots}\n" for name in names))

    def cut(self, number):
        """Drops all packets to and from a host, and tells nobody."""
        self.switch.run(f"ip link set port{number} nomaster")

    def cut_between(self, *numbers):
        """These hosts lose each other, but still reach the rest."""
        for number in numbers:
            self.switch.run(f"ip link set port{number} type bridge_slave isolated on")

    def litter(self):
        """The files in all hosts' temporary folders."""
        return "".join(host.run("find /dev/shm -type f") for host in self.hosts).split()
