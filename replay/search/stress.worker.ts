import { workerData } from "node:worker_threads";
import { type Examination, examine } from "./examine.js";
import { serve } from "./pool.js";

serve((examination: Examination) => examine(workerData, examination));
