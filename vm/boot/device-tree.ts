import { assumedCapacities } from "../../replay/simulator/workload/workload.js";
import { physicalCores, type Topology } from "./machine.js";

function coreEntry(cpus: number[], index: number): string {
  const links = cpus.map((cpu) => `cpu = <&{/cpus/cpu@${cpu}}>;`);
  const threads = links.map((link, thread) => `thread${thread} { ${link} };`);
  return `core${index} { ${links.length === 1 ? links[0] : threads.join(" ")} };`;
}

/**
 * Source to append to QEMU's own device tree. It gives each CPU a capacity, as a big.LITTLE board does, groups the CPUs
 * into cores, and gives each node one cache. Without a cache, Linux takes no two CPUs to share one.
 */
export function deviceTreeAdditions(topology: Topology): string {
  const cores = physicalCores(topology);
  const nodes = Array.from({ length: topology.nodes ?? 1 }, (_, node) => cores.filter((core) => core.node === node));
  const capacities = topology.capacities ?? assumedCapacities(topology.cores.length);
  const properties = cores.flatMap(({ rank, node, cpus }) =>
    cpus.map(
      (cpu) => `cpu@${cpu} { capacity-dmips-mhz = <${capacities[rank]}>; next-level-cache = <&cache${node}>; };`,
    ),
  );
  const caches = nodes.map(
    (_, node) => `cache${node}: l2-cache${node} { compatible = "cache"; cache-level = <2>; cache-unified; };`,
  );
  const clusters = nodes.map(
    (own, node) => `cluster${node} { ${own.map(({ cpus }, index) => coreEntry(cpus, index)).join(" ")} };`,
  );
  return [
    "&{/cpus} { /delete-node/ cpu-map; };",
    "&{/cpus} {",
    ...properties,
    ...caches,
    `cpu-map { ${clusters.join(" ")} };`,
    "};",
  ].join("\n");
}
