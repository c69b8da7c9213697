/** Something the user can mend. The command prints the message alone and exits 2. */
export class InputError extends Error {
  override name = "InputError";
}

const CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "this is a folder, not a file",
  ENOTDIR: "part of the path is a file, not a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would pass the size limit",
  EROFS: "the file system is read-only",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "the name is too long",
};

export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error && "code" in error ? String(error.code) : undefined;
}

/** Words a failed system call on `path` for the user; any other error is returned as it is. */
export function fileError(path: string, error: unknown): unknown {
  const code = systemCode(error);
  return code === undefined ? error : new InputError(`${path}: ${CAUSES[code] ?? (error as Error).message}`);
}
