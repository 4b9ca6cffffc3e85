import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Handle } from "../../rpc/client/mod.ts";
import { messageOf } from "../../src/errors.ts";
import { show, type View } from "../view.ts";

/** How much of the filter is shown on either side of a fault. */
const CONTEXT = 30;

type Fault = { filter: string; message: string; at?: number };

/** A filter reaches the table and the map only once the server has accepted it. */
export function FilterBox({ handle, view }: { handle: Handle; view: View }): VNode {
  const [text, setText] = useState(view.filter ?? "");
  const [fault, setFault] = useState<Fault>();
  const input = useRef<HTMLInputElement>(null);
  const checking = useRef<AbortController | undefined>(undefined);
  useEffect(() => {
    setText(view.filter ?? "");
    setFault(undefined);
    return () => checking.current?.abort();
  }, [view.filter]);

  async function apply(filter: string): Promise<void> {
    checking.current?.abort();
    const { signal } = checking.current = new AbortController();
    try {
      if (filter.trim()) await handle.query({ filter, limit: 0 }, { signal });
      setFault(undefined);
      show({ ...view, filter: filter.trim(), offset: undefined, feature: undefined });
    } catch (error) {
      if (signal.aborted) return;
      const message = messageOf(error);
      const position = /at position (\d+)/.exec(message)?.[1];
      const at = position ? Number(position) - 1 : undefined;
      setFault({ filter, message, at });
      if (at !== undefined) input.current?.setSelectionRange(at, at);
    }
  }

  function submit(event: Event): void {
    event.preventDefault();
    apply(text);
  }

  function edit({ currentTarget: { value } }: { currentTarget: HTMLInputElement }): void {
    setText(value);
    if (value === "") apply("");
  }

  return (
    <form class="filter" role="search" onSubmit={submit}>
      <input
        ref={input}
        type="search"
        aria-label="CQL2 filter"
        aria-invalid={fault !== undefined}
        aria-describedby={fault && "filter-fault"}
        placeholder={`CQL2, such as ${exampleFor(handle)}`}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={text}
        onInput={edit}
      />
      <button type="submit">Filter</button>
      {fault && <FaultLine {...fault} />}
    </form>
  );
}

function FaultLine({ filter, message, at }: Fault): VNode {
  return (
    <div id="filter-fault" class="fault" role="alert">
      {at !== undefined && (
        <code>
          {filter.slice(Math.max(0, at - CONTEXT), at)}
          <mark>{filter[at] ?? " "}</mark>
          {filter.slice(at + 1, at + CONTEXT)}
        </code>
      )}
      <p>{message}</p>
    </div>
  );
}

function exampleFor({ type }: Handle): string {
  const plain = type?.properties.filter(({ name }) => /^[a-z]\w*$/i.test(name)) ?? [];
  const numeric = plain.find(({ type }) => type === "integer" || type === "number");
  return numeric ? `${numeric.name} > 10` : `${plain[0]?.name ?? "name"} IS NOT NULL`;
}
