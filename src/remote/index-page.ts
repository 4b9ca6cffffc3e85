/** The pages that nginx, Apache and Python's http.server make for a folder. */
import { percentDecoded } from "../text/percent.ts";

/** Any other page may link to some files and not to others, so it tells nothing. */
export function isIndexPage(html: string): boolean {
  return /<(?:title|h1)>\s*(?:Index of|Directory listing for) /i.test(html);
}

/** What its links name directly in the folder. The name of a folder ends in a slash. */
export function namesInIndex(html: string, folder: URL): string[] {
  const prefix = percentDecoded(folder.pathname) ?? folder.pathname;
  const links = html.matchAll(/<a\s[^<>"]{0,200}href="([^"<>]*)"/gi);
  return [...links].flatMap(([, href]) => {
    const url = URL.parse(href.replaceAll("&amp;", "&"), folder.href);
    const path = url?.origin === folder.origin ? percentDecoded(url.pathname) : undefined;
    return path?.startsWith(prefix) ? [path.slice(prefix.length)] : [];
  });
}
