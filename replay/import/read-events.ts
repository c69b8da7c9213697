import type { ByteSource } from "../../io/byte-source.js";
import { namingFile } from "../activity/threads.js";
import { isAmptrace } from "../trace/records.js";
import type { Capture } from "./capture.js";
import type { Events } from "./events.js";
import { readForeign } from "./read-foreign.js";
import { readImported } from "./stored/read-imported.js";

/** Reads another tool's trace or an imported one: fills in `capture`, and hands on its events in order of time. */
export function readEvents(source: ByteSource, capture: Capture, consume: (events: Events) => void): Promise<void> {
  return namingFile(source.name, (isAmptrace(source.head) ? readImported : readForeign)(source, capture, consume));
}
