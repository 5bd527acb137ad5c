import { type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { binary, root } from "./build.ts";

export type Running = { url: string; stop: () => Promise<void> };

// The developer's own settings must not point a test at a real database, or take the server off its defaults.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(EDGEWISE_|PORT$|GOGC$)/.test(name)));

/** Starts Edgewise in an empty directory, where it seeds a workspace of its own. */
export async function startServer(...flags: string[]): Promise<Running & { cwd: string }> {
  const cwd = mkdtempSync(path.join(tmpdir(), "edgewise-e2e-"));
  const port = await freePort();
  const server = await start(binary, ["serve", "--listen", `127.0.0.1:${port}`, ...flags], { cwd, env }, port);
  return { url: server.url, cwd, stop: () => server.stop().then(() => rmSync(cwd, { recursive: true, force: true })) };
}

/** Starts edgewise open with no PATH, and so with no Go. */
export async function startOpen(...flags: string[]): Promise<Running> {
  const port = await freePort();
  return start(binary, ["open", "--listen", `127.0.0.1:${port}`, ...flags], { env: {} }, port);
}

/** Starts an example by the command in its README. */
export function startExample(name: string, api: string): Promise<Running> {
  return startApp(path.join(root, "examples"), api, "-w", name);
}

/** Starts the Vite app in a folder. */
export async function startApp(cwd: string, api: string, ...flags: string[]): Promise<Running> {
  const port = await freePort();
  const args = ["start", ...flags, "--", "--host", "127.0.0.1", "--port", `${port}`, "--strictPort"];
  return start("npm", args, { cwd, env: { ...env, EDGEWISE_URL: api } }, port);
}

async function start(command: string, args: string[], options: SpawnOptions, port: number): Promise<Running> {
  // In a process group of its own, so that stopping npm also stops what npm started.
  const child = spawn(command, args, { ...options, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (text) => (output += text));
  await once(child, "spawn");
  const exited = once(child, "exit");
  const running = () => child.exitCode === null && child.signalCode === null;
  const kill = () => running() && child.pid && process.kill(-child.pid, "SIGKILL");
  process.once("exit", kill);

  const url = `http://127.0.0.1:${port}`;
  const stop = async () => {
    process.off("exit", kill);
    kill();
    await exited;
  };
  for (const deadline = Date.now() + 60_000; running() && Date.now() < deadline; await sleep(100)) {
    if ((await fetch(url).catch(() => undefined))?.ok) return { url, stop };
  }
  await stop();
  throw new Error(`${command} ${args.join(" ")} did not start:\n${output}`);
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
