import * as fs from "node:fs";
import { dirname } from "node:path";
import { fileError, InputError } from "../../io/input-error.js";
import { assertReplaceable, type Write } from "../../io/output.js";

const MARK = "# acfs sweep, unfinished:";
const NEWLINE = 0x0a;

/** The rows of a sweep so far, in a file beside its output that outlives an interruption. Its first line names the sweep. */
export class Journal {
  rows = 0;
  private size = 0;
  private readonly stamp: string;

  constructor(
    readonly path: string,
    fingerprint: string,
  ) {
    this.stamp = `${MARK} ${fingerprint}\n`;
  }

  /** Takes over the whole rows of an earlier attempt, or starts anew. */
  async open(): Promise<void> {
    const { path, stamp } = this;
    assertReplaceable(path, (head) => {
      if (!head.toString().startsWith(MARK) || head.toString().startsWith(stamp)) return head.includes(stamp);
      throw new InputError(
        `${path}: holds an unfinished sweep with other options, policies or workloads. Run that one again, delete this file, or choose another output`,
      );
    });
    try {
      fs.mkdirSync(dirname(path), { recursive: true });
      if (!fs.statSync(path, { throwIfNoEntry: false })?.size) fs.writeFileSync(path, stamp);
      this.size = stamp.length;
      let offset = stamp.length;
      for await (const chunk of this.chunks()) {
        for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) {
          this.rows++;
          this.size = offset + at + 1;
        }
        offset += chunk.length;
      }
      fs.truncateSync(path, this.size);
    } catch (error) {
      throw fileError(path, error);
    }
  }

  append(line: string): void {
    const { path } = this;
    if (fs.statSync(path, { throwIfNoEntry: false })?.size !== this.size) {
      throw new InputError(`${path}: changed while the sweep ran. Is another sweep writing the same output?`);
    }
    try {
      fs.appendFileSync(path, line);
    } catch (error) {
      throw fileError(path, error);
    }
    this.size += Buffer.byteLength(line);
    this.rows++;
  }

  /** The rows, as bytes. */
  chunks(): AsyncIterable<Buffer> {
    return fs.createReadStream(this.path, { start: this.stamp.length });
  }

  async copyTo(write: Write): Promise<void> {
    for await (const chunk of this.chunks()) write(chunk);
  }

  remove(): void {
    fs.rmSync(this.path, { force: true });
  }
}
