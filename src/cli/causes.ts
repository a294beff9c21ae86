// The system's errors in plain words.
import { messageOf } from "../errors";

const BAD_PATHS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOTDIR: "part of the path is not a folder",
  ENAMETOOLONG: "the name is too long",
  EROFS: "the disk is read-only",
};

const FAULTS: Record<string, string> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would pass the limit on a file's size",
  EIO: "the device failed",
  EPIPE: "its reader has gone",
};

export function causeOf(error: NodeJS.ErrnoException): string {
  return BAD_PATHS[error.code ?? ""] ?? FAULTS[error.code ?? ""] ?? messageOf(error);
}

/** Whether the same command could succeed another time. */
export const isSystemFault = ({ code = "" }: NodeJS.ErrnoException): boolean => code in FAULTS;
