"""A Slurm cluster of one node, with its own munge key and all its files in one folder."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.needs import need
from tests.support.stack import free_port, running, until


@contextmanager
def slurm():
    """Gives the variables with which `sbatch` and the like find it."""
    programs = {name: shutil.which(name, path=f"{os.defpath}:/usr/sbin") for name in ("munged", "slurmctld", "slurmd")}
    need(all(programs.values()) and os.geteuid() == 0, "Slurm, and root to run it")
    with tempfile.TemporaryDirectory(prefix="denpa-slurm-", dir="/tmp") as name, ExitStack() as cleanup:
        folder, host = Path(name), socket.gethostname().partition(".")[0]
        folder.chmod(0o755)
        (folder / "SlurmdSpoolDir").mkdir()
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(os.urandom(128))
        settings = {
            "ClusterName": "test",
            "SlurmctldHost": f"{host}(127.0.0.1)",
            "SlurmUser": getpass.getuser(),
            "SlurmctldPort": free_port(),
            "SlurmdPort": free_port(),
            "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
            "AuthInfo": f"socket={folder}/socket",
            **{
                key: folder / key
                for key in ("StateSaveLocation", "SlurmdSpoolDir", "SlurmctldPidFile", "SlurmdPidFile")
            },
            "ProctrackType": "proctrack/linuxproc",
            "TaskPlugin": "task/none",
            "MpiDefault": "none",
            "MailProg": shutil.which("true"),
            "SelectType": "select/cons_tres",
            "SelectTypeParameters": "CR_CPU_Memory",
            "SlurmdParameters": "config_overrides",
            "MessageTimeout": 100,
            "KillWait": 300,
            "NodeName": "node NodeAddr=127.0.0.1 NodeHostname=localhost CPUs=1 RealMemory=4000",
            "PartitionName": "all Nodes=node Default=YES State=UP",
        }
        (folder / "slurm.conf").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        variables = {"SLURM_CONF": str(folder / "slurm.conf")}
        files = [f"--{kind}-file={folder}/{kind}" for kind in ("key", "pid", "seed")]
        cleanup.enter_context(running(programs["munged"], "--foreground", f"--socket={folder}/socket", *files))
        until((folder / "socket").exists, what="munge")
        environment = os.environ | variables
        cleanup.enter_context(running(programs["slurmctld"], "-D", env=environment))
        cleanup.enter_context(running(programs["slurmd"], "-D", "-N", "node", env=environment))
        until(lambda: "idle" in ask(variables, "sinfo"), what="the node")
        try:
            yield variables
        finally:
            # Its jobs are in sessions of their own, and would outlive it.
            ask(variables, "scancel", "--full", "--signal=KILL", "--partition=all")
            until(lambda: not ask(variables, "squeue", "--noheader"), what="its jobs to end")


def ask(variables, *command):
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True).stdout
