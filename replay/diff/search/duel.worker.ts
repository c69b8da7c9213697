import { workerData } from "node:worker_threads";
import { serve } from "../../search/pool.js";
import type { Workload } from "../../simulator/workload/workload.js";
import { duel } from "./duel.js";

serve((workload: Workload) => duel(workerData, workload));
