/** What stands where there is nothing to show yet, or at all. */
import type { ComponentChildren, VNode } from "preact";
import { messageOf } from "../src/errors.ts";
import { Icon, type IconName } from "./icon.tsx";
import type { Load } from "./use-load.ts";

type NoticeProps = { icon?: IconName; title: string; children?: ComponentChildren };

export function Notice({ icon, title, children }: NoticeProps): VNode {
  return (
    <div class="notice">
      {icon && <Icon name={icon} />}
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Loading({ label = "Loading" }: { label?: string }): VNode {
  return <p class="loading" role="status">{label}…</p>;
}

export function Failure({ error, retry }: { error: unknown; retry?(): void }): VNode {
  return (
    <div class="failure" role="alert">
      <Icon name="warning" />
      <p>{messageOf(error)}</p>
      {retry && <button type="button" onClick={retry}>Try again</button>}
    </div>
  );
}

export function Pending({ load, label }: { load: Load<unknown>; label?: string }): VNode {
  return load.error
    ? <Failure error={load.error} retry={load.reload} />
    : <Loading label={label} />;
}
