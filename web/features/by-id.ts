import type { Filter, Handle } from "../../rpc/client/mod.ts";

/** The filter for one feature, whose id has been through the URL and so is text. */
export function byId({ type }: Handle, id: string): Filter {
  if (!type?.id) return false;
  const isNumber = type.idType !== "string" && Number.isSafeInteger(Number(id));
  return { op: "=", args: [{ property: type.id }, isNumber ? Number(id) : id] };
}
