// These functions treat paths on a disk and URLs alike, and never touch the storage.
import { basename, dirname, isAbsolute, join, posix, relative, resolve, sep } from "node:path";

const ORIGIN = /^(?:s3|https?):\/\/[^/?#]*/;

/** Whether a path is an `s3://`, `http://` or `https://` URL. */
export function isRemote(path: string): boolean {
  return ORIGIN.test(path);
}

export function isWeb(path: string): boolean {
  return /^https?:\/\//.test(path);
}

/** A path as it may be printed or stored: a web address loses its user, password and query. */
export function shown(path: string): string {
  return path.replace(/^(@?https?:\/\/)(?:[^/?#]*@)?([^?#]*).*$/s, "$1$2");
}

/** Applies `shown` to every web address in a text. */
export function withoutSecrets(text: string): string {
  return text.replace(/https?:\/\/[^\s"]*[^\s"'.,:;)]/g, shown);
}

/** A URL's scheme and host or bucket, and its path from the first slash on. */
function split(url: string): [origin: string, path: string] {
  const plain = shown(url);
  const [origin] = ORIGIN.exec(plain)!;
  return [origin, plain.slice(origin.length) || "/"];
}

/** Joins a relative name to a folder. A trailing slash stays. */
export function joinPath(folder: string, name: string): string {
  if (!isRemote(folder)) return join(folder, name);
  if (name === "") return folder;
  const [origin, path] = split(folder);
  // Double slashes matter in a key, so only a name with `.` or `..` is normalized.
  if (!/(^|\/)\.\.?(\/|$)/.test(name)) return `${origin}${path.replace(/\/?$/, "/")}${name}`;
  return origin + posix.join(path, name);
}

export function folderOf(path: string): string {
  if (!isRemote(path)) return dirname(path);
  const [origin, rest] = split(path);
  return origin + rest.replace(/\/[^/]*\/?$/, "");
}

export function nameOf(path: string): string {
  return isRemote(path) ? posix.basename(split(path)[1]) : basename(path);
}

/** One spelling for each place, whatever the working folder. */
export function absolute(path: string): string {
  return isRemote(path) ? shown(path).replace(/\/$/, "") : resolve(path);
}

export function isAbsolutePath(path: string): boolean {
  return isRemote(path) || isAbsolute(path);
}

/** A path's name in a folder: empty for the folder itself, and nothing if it lies outside. */
export function nameIn(folder: string, path: string): string | undefined {
  if (isRemote(folder) || isRemote(path)) {
    const [outer, inner] = [absolute(folder), absolute(path)];
    return `${inner}/`.startsWith(`${outer}/`) ? inner.slice(outer.length + 1) : undefined;
  }
  const rest = relative(resolve(folder), resolve(path));
  return rest.split(sep)[0] === ".." || isAbsolute(rest) ? undefined : rest;
}

/** Whether a path is another, or lies in it. */
export function isWithin(path: string, folder: string): boolean {
  return nameIn(folder, path) !== undefined;
}
