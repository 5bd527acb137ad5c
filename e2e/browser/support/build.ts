import { execFileSync } from "node:child_process";
import path from "node:path";

export const root = path.resolve(import.meta.dirname, "../../..");
export const binary = process.env.E2E_BINARY ?? path.join(root, "e2e/.bin/edgewise");

export default function build(): void {
  execFileSync("npm", ["run", "--silent", "build"], { cwd: path.join(root, "client"), stdio: "inherit" });
  if (!process.env.E2E_BINARY) execFileSync("go", ["build", "-o", binary, "."], { cwd: root, stdio: "inherit" });
}
