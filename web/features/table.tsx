import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Feature, Handle, Property } from "../../rpc/client/mod.ts";
import { Icon, IconButton } from "../icon.tsx";
import { Notice, Pending } from "../states.tsx";
import { useLoad } from "../use-load.ts";
import { PAGE_ROWS, queryOf, show, type View } from "../view.ts";
import { textOf } from "../words.ts";
import { FilterBox } from "./filter-box.tsx";

/** A cell holds no more. The feature's panel has all of a value. */
const CELL_CHARACTERS = 200;

type Column = Pick<Property, "name" | "type"> & { valueOf(feature: Feature): unknown };

type Props = { handle: Handle; view: View; onAdd(): void; onOpen(): void };

export function Table({ handle, view, onAdd, onOpen }: Props): VNode {
  const { filter, sort } = view;
  const offset = queryOf(view).offset ?? 0;
  const load = useLoad(async (signal) => {
    return { offset, ...await handle.query({ ...queryOf(view), count: true }, { signal }) };
  }, [handle.version, filter, sort, offset]);
  const { features = [], matched = 0, offset: first = 0 } = load.value ?? {};
  const end = first + features.length;
  const turnTo = (row: number): void => show({ ...view, offset: row > 0 ? `${row}` : undefined });

  const scroller = useRef<HTMLDivElement>(null);
  useEffect(() => void scroller.current?.scrollTo({ top: 0 }), [filter, sort, offset]);

  function keep(): void {
    if (filter) show({ path: view.path, subsets: [...view.subsets, filter] });
  }

  return (
    <section class="table" aria-label="Features">
      <div class="toolbar">
        <FilterBox handle={handle} view={view} />
        {filter && <button type="button" onClick={keep}>Keep as subset</button>}
        {handle.writable && (
          <button type="button" onClick={onAdd}>
            <Icon name="plus" />Add
          </button>
        )}
      </div>
      <div class="rows" ref={scroller} aria-busy={load.isLoading}>
        {!load.value && <Pending load={load} label="Loading features" />}
        {features.length > 0 && (
          <Rows handle={handle} view={view} features={features} onOpen={onOpen} />
        )}
        {load.value && features.length === 0 && <Notice title={whyEmpty(view, matched)} />}
      </div>
      <footer>
        <span role="status">{features.length > 0 && rangeOf(first + 1, end, matched)}</span>
        <span class="flipped">
          <IconButton
            icon="chevron"
            label="Previous page"
            disabled={offset === 0}
            onClick={() => turnTo(Math.min(offset, matched) - PAGE_ROWS)}
          />
        </span>
        <IconButton
          icon="chevron"
          label="Next page"
          disabled={end >= matched}
          onClick={() => turnTo(end)}
        />
      </footer>
    </section>
  );
}

function rangeOf(...numbers: number[]): string {
  const [from, to, all] = numbers.map((number) => number.toLocaleString("en"));
  return `${from}–${to} of ${all}`;
}

function whyEmpty({ filter }: View, matched: number): string {
  if (matched > 0) return "This page is past the last feature";
  return filter ? "No feature matches this filter" : "No features yet";
}

function columnsOf({ type }: Handle): Column[] {
  const columns = (type?.properties ?? []).map((property): Column => {
    return { ...property, valueOf: ({ properties }) => properties[property.name] };
  });
  if (!type?.id || columns.some(({ name }) => name === type.id)) return columns;
  return [{ name: type.id, type: type.idType ?? "integer", valueOf: ({ id }) => id }, ...columns];
}

type RowsProps = Omit<Props, "onAdd"> & { features: Feature[] };

function Rows({ handle, view, features, onOpen }: RowsProps): VNode {
  const columns = columnsOf(handle);
  const chosen = features.findIndex(({ id }) => textOf(id) === view.feature);
  const body = useRef<HTMLTableSectionElement>(null);
  useEffect(() => reveal(body.current?.rows[chosen]), [chosen]);
  const [focused, setFocused] = useState(0);

  function choose({ id }: Feature): void {
    if (!handle.type?.id) return;
    show({ ...view, feature: textOf(id) });
    onOpen();
  }

  function onKeyDown(event: KeyboardEvent, at: number): void {
    const moves: Record<string, number> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      Home: 0,
      End: features.length - 1,
    };
    if (event.key === "Enter" || event.key === " ") choose(features[at]);
    else if (event.key in moves) body.current?.rows[moves[event.key]]?.focus();
    else return;
    event.preventDefault();
  }

  return (
    <table role="grid" aria-label={handle.name}>
      <thead>
        <tr>
          {columns.map((column) => <Heading key={column.name} column={column} view={view} />)}
        </tr>
      </thead>
      <tbody ref={body}>
        {features.map((feature, at) => (
          <tr
            key={at}
            tabIndex={at === Math.min(focused, features.length - 1) ? 0 : -1}
            aria-selected={at === chosen}
            onFocus={() => setFocused(at)}
            onClick={() => choose(feature)}
            onKeyDown={(event) => onKeyDown(event, at)}
          >
            {columns.map(({ name, type, valueOf }) => (
              <td key={name} class={type}>
                {valueOf(feature) === null
                  ? <span class="null">null</span>
                  : textOf(valueOf(feature)).slice(0, CELL_CHARACTERS)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** Scrolls the table alone: `scrollIntoView` would move a narrow page away from its map. */
function reveal(row?: HTMLElement): void {
  const box = row?.closest(".rows");
  if (!row || !box) return;
  const top = row.offsetTop - row.offsetHeight;
  const isHidden = top < box.scrollTop ||
    top + 2 * row.offsetHeight > box.scrollTop + box.clientHeight;
  if (isHidden) box.scrollTo({ top });
}

function Heading({ column: { name, type }, view }: { column: Column; view: View }): VNode {
  if (["json", "binary", "feature"].includes(type)) return <th scope="col">{name}</th>;
  const turns = [`+${name}`, `-${name}`];
  const turn = turns.indexOf(view.sort ?? "");
  const sort = (): void => show({ ...view, sort: turns[turn + 1], offset: undefined });
  return (
    <th scope="col" class={type} aria-sort={(["ascending", "descending"] as const)[turn]}>
      <button type="button" title={`Sort by ${name} (${type})`} onClick={sort}>
        {name}
        {turn >= 0 && <Icon name="chevron" />}
      </button>
    </th>
  );
}
