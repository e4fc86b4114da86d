/** The folder of this process's version 2 cgroup, which is not always under /sys/fs/cgroup. */
export function findOwnCgroup(node: NodeJS.Process): string {
  const { readFileSync } = node.getBuiltinModule("node:fs");
  const cgroup = /^0::(.*)$/m.exec(readFileSync("/proc/self/cgroup", "utf8"))?.[1];
  if (cgroup === undefined) throw new Error("this process is in no version 2 cgroup");
  for (const line of readFileSync("/proc/self/mountinfo", "utf8").split("\n")) {
    if (!line.includes(" - cgroup2 ")) continue;
    // A mount may show only a part of the hierarchy, as in a container.
    const [, , , root = "", mountPoint = ""] = line.split(" ").map(unescapeOctal);
    // Either path starts with /.. if it lies outside our cgroup namespace, so neither is resolved.
    const [top, own] = [namesIn(root), namesIn(cgroup)];
    const inside = own.slice(top.length);
    if (top.every((name, depth) => name === own[depth]) && !inside.includes("..")) {
      return `/${[...namesIn(mountPoint), ...inside].join("/")}`;
    }
  }
  throw new Error("no cgroup2 mount holds this process's cgroup");
}

function namesIn(path: string): string[] {
  return path.split("/").filter(Boolean);
}

function unescapeOctal(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, code: string) =>
    String.fromCharCode(parseInt(code, 8)),
  );
}
