// A one-node Slurm of our own, on loopback. Its daemons need root.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import fs from "fs-extra";
import { until } from "../solvers/support.js";

export const LARGEST_ARRAY = 4;

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => net.createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** Points this process's Slurm commands at a new cluster, and gives the function that stops it. */
export async function startCluster() {
  if (process.getuid() !== 0 || spawnSync("slurmctld", ["-V"]).status !== 0)
    throw new Error("These tests need root, and Debian's slurmctld, slurmd, slurm-client and munge.");
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "uqflow-slurm-"));
  const own = (name) => path.join(folder, name);
  fs.chmodSync(folder, 0o755);
  const [host] = os.hostname().split(".");
  const [controllerPort, nodePort] = await freePorts(2);
  const settings = {
    ClusterName: "uqflow",
    SlurmctldHost: `${host}(127.0.0.1)`,
    SlurmctldPort: controllerPort,
    SlurmdPort: nodePort,
    CommunicationParameters: "NoCtldInAddrAny,NoInAddrAny",
    SlurmUser: "root",
    AuthInfo: `socket=${own("munge.sock")},cred_expire=5`,
    StateSaveLocation: own("state"),
    SlurmdSpoolDir: own("spool"),
    SlurmctldPidFile: own("controller.pid"),
    SlurmdPidFile: own("node.pid"),
    ProctrackType: "proctrack/linuxproc",
    SelectType: "select/cons_tres",
    SelectTypeParameters: "CR_CPU",
    SchedulerParameters: "batch_sched_delay=0,sched_interval=1",
    SlurmdParameters: "config_overrides",
    MaxArraySize: LARGEST_ARRAY,
    NodeName: `${host} NodeAddr=127.0.0.1 CPUs=2`,
    PartitionName: "main Nodes=ALL Default=YES State=UP",
  };
  for (const name of ["state", "spool"]) fs.mkdirSync(own(name));
  process.env.SLURM_CONF = own("slurm.conf");
  fs.writeFileSync(
    own("slurm.conf"),
    Object.entries(settings)
      .map(([key, value]) => `${key}=${value}\n`)
      .join(""),
  );
  execFileSync("mungekey", ["--create", `--keyfile=${own("munge.key")}`]);

  const daemons = [];
  const launch = (program, ...args) => {
    const log = fs.openSync(own(`${program}.log`), "w");
    const child = spawn(program, args, { cwd: folder, stdio: ["ignore", log, log] });
    daemons.unshift({ child, ended: once(child, "exit") });
  };
  const stop = async () => {
    for (const { child, ended } of daemons) await (child.kill(), ended);
    await fs.remove(folder);
  };
  const files = {
    "key-file": "munge.key",
    socket: "munge.sock",
    "pid-file": "munge.pid",
    "seed-file": "munge.seed",
  };
  try {
    launch(
      "munged",
      "--foreground",
      ...Object.entries(files).map(([flag, name]) => `--${flag}=${own(name)}`),
    );
    await until(() => fs.existsSync(own("munge.sock")), 20);
    launch("slurmctld", "-D");
    launch("slurmd", "-D");
    await until(
      () => spawnSync("sinfo", ["-h", "-o", "%t"], { encoding: "utf8" }).stdout.trim() === "idle",
      60,
    );
  } catch (error) {
    const logs = daemons.map(({ child }) => fs.readFileSync(own(`${child.spawnfile}.log`), "utf8"));
    await stop();
    throw new Error(`Slurm did not start:\n${logs.join("\n")}`, { cause: error });
  }
  return stop;
}

export function slurm(program, ...args) {
  return execFileSync(program, args, { encoding: "utf8" }).trim();
}
