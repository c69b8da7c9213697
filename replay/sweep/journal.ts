import * as fs from "node:fs";
import { createInterface } from "node:readline";
import { crc32 } from "node:zlib";
import { fileError, InputError } from "../../io/input-error.js";
import { type Write, writeOutput } from "../../io/output.js";
import { decodeText } from "../../io/text.js";

const MARK = "# acfs sweep, unfinished:";
/** The mark, also once a spreadsheet has made two cells of it. */
const SAVED_MARK = /^\W{0,4}acfs sweep\W{1,6}unfinished:/;
/** A row of the CSV, its run's number, and a checksum of both. */
const LINE = /^(.*,(\d{1,9})),#([0-9a-f]{1,8})$/s;
/** Of those that follow a missing one. The rest are run again. */
const MAX_WAITING_ROWS = 200_000;
const PIECE_LENGTH = 65_536;

/**
 * The rows of a sweep so far, in a file beside its output that outlives an interruption. Its first line names the
 * sweep. People open such files, so a row is believed only with its checksum, and any other is run again.
 */
export class Journal {
  rows = 0;
  private size = 0;
  private readonly stamp: string;
  private readonly seed: number;
  /** Sound rows that came after a missing one, by their run's number. */
  private readonly waiting = new Map<number, string>();

  constructor(
    readonly path: string,
    private readonly fingerprint: string,
  ) {
    this.stamp = `${MARK} ${fingerprint}\n`;
    this.seed = crc32(fingerprint);
  }

  /** Takes over the sound rows of an earlier attempt, or starts anew. Gives their number. */
  async open(): Promise<number> {
    const isOurs = (head: Buffer): boolean => this.isOurs(head);
    await writeOutput(this.path, isOurs, (write) => writeInPieces(this.soundLines(), write));
    this.size = fs.statSync(this.path).size;
    return this.rows + this.waiting.size;
  }

  /** A run's row from an earlier attempt, where it is yet to be appended. */
  recall(run: number): string | undefined {
    return this.waiting.get(run);
  }

  append(row: string): void {
    const { path } = this;
    if (fs.statSync(path, { throwIfNoEntry: false })?.size !== this.size) throw this.changed();
    const line = this.nextLine(row);
    try {
      fs.appendFileSync(path, line);
    } catch (error) {
      throw fileError(path, error);
    }
    this.size += Buffer.byteLength(line);
  }

  /** The rows, as the CSV has them. */
  async *allRows(): AsyncGenerator<string> {
    let expected = 0;
    for await (const [run, row] of this.read()) {
      if (run !== expected++) throw this.changed();
      yield row;
    }
    if (expected !== this.rows) throw this.changed();
  }

  copyTo(write: Write): Promise<void> {
    return writeInPieces(this.allRows(), write);
  }

  remove(): void {
    fs.rmSync(this.path, { force: true });
  }

  private changed(): InputError {
    return new InputError(`${this.path}: changed while the sweep ran. Is another sweep writing the same output?`);
  }

  private isOurs(head: Buffer): boolean {
    if (head.toString().startsWith(this.stamp)) return true;
    const first = decodeText(head).trimStart().split("\n", 1)[0];
    if (!SAVED_MARK.test(first)) return false;
    if (this.fingerprint.split(" ").every((part) => first.includes(part))) {
      throw new InputError(
        `${this.path}: holds this sweep, but a spreadsheet or an editor has saved it again. Put the original back to resume, or delete this file to start again`,
      );
    }
    throw new InputError(
      `${this.path}: holds an unfinished sweep with other options, policies or workloads, or of another release. Run that one again, delete this file, or choose another output`,
    );
  }

  private nextLine(row: string): string {
    const numbered = `${row.slice(0, -1)},${this.rows++}`;
    return `${numbered},#${crc32(numbered, this.seed).toString(16)}\n`;
  }

  private async *soundLines(): AsyncGenerator<string> {
    yield this.stamp;
    if (!fs.existsSync(this.path)) return;
    for await (const [run, row] of this.read()) {
      if (run === this.rows) {
        this.waiting.delete(run);
        yield this.nextLine(row);
      } else if (run > this.rows && this.waiting.size < MAX_WAITING_ROWS) this.waiting.set(run, row);
    }
  }

  private async *read(): AsyncGenerator<[run: number, row: string]> {
    const input = fs.createReadStream(this.path);
    try {
      for await (const line of createInterface({ input, crlfDelay: Infinity })) {
        const [, numbered, run, checksum] = LINE.exec(line) ?? [];
        if (numbered === undefined || crc32(numbered, this.seed).toString(16) !== checksum) continue;
        yield [Number(run), `${numbered.slice(0, -run.length - 1)}\n`];
      }
    } catch (error) {
      throw fileError(this.path, error);
    } finally {
      input.destroy();
    }
  }
}

async function writeInPieces(lines: AsyncIterable<string>, write: Write): Promise<void> {
  let piece = "";
  for await (const line of lines) {
    piece += line;
    if (piece.length < PIECE_LENGTH) continue;
    write(piece);
    piece = "";
  }
  write(piece);
}
