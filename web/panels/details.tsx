/** A resource's warnings, description and metadata. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Band, Handle } from "../../rpc/client/mod.ts";
import { Icon } from "../icon.tsx";
import { Pending } from "../states.tsx";
import { useLoad } from "../use-load.ts";
import { counted, rounded, textOf } from "../words.ts";

/** A list shows no more at first: a file may have thousands of bands or tags. */
const FIRST_ROWS = 100;

type Fact = [name: string, value: unknown];

export function Details({ handle, warnings }: { handle: Handle; warnings: string[] }): VNode {
  const load = useLoad((signal) => handle.metadata({}, { signal }), [handle.version]);
  const { iso, native } = load.value ?? {};
  const abstract = iso?.identificationInfo[0].abstract;
  const { bands, grid, type } = handle;
  return (
    <>
      {warnings.length > 0 && (
        <ul class="warnings" aria-label="Warnings">
          {warnings.map((warning) => (
            <li key={warning}>
              <Icon name="warning" />
              {warning}
            </li>
          ))}
        </ul>
      )}
      {abstract && <p>{abstract}</p>}
      <Section title="Overview" facts={factsOf(handle)} />
      <Section title="Bands" facts={bands?.map((band) => [band.name, summaryOf(band)])} />
      <Section
        title="Dimensions"
        facts={grid?.dimensions?.map(({ name, size }) => [name, counted(size, "step")])}
      />
      <Section title="Properties" facts={type?.properties.map(({ name, type }) => [name, type])} />
      <section>
        <h3>Metadata</h3>
        {iso ? <Branch name="ISO 19115" value={iso} /> : <Pending load={load} />}
        {native && <Branch name="The format's own" value={native} />}
      </section>
    </>
  );
}

function factsOf(handle: Handle): Fact[] {
  const { format, crs, envelope, grid, resolutions, count, type, writable } = handle;
  const between = (from: number, to: number): string => `${rounded(from)} to ${rounded(to)}`;
  const facts: Fact[] = [
    ["Format", format],
    ["Access", writable ? "Read and write" : "Read only"],
    ["CRS", [crs?.code, crs?.name].filter(Boolean).join(", ") || crs?.proj],
    ["x", envelope && between(envelope[0], envelope[2])],
    ["y", envelope && between(envelope[1], envelope[3])],
    ["Size", grid && `${rounded(grid.width)} × ${rounded(grid.height)} cells`],
    ["Cell", resolutions?.[0]?.map(rounded).join(" × ")],
    ["Overviews", resolutions && resolutions.length - 1],
    ["Features", count?.toLocaleString("en")],
    ["Geometry", type?.geometryType],
  ];
  return facts.filter(([, value]) => value);
}

function summaryOf({ dataType, unit, noData }: Band): string {
  const gap = typeof noData === "number" ? rounded(noData) : noData;
  return [dataType, unit, gap && `no data ${gap}`].filter(Boolean).join(", ");
}

function Section({ title, facts }: { title: string; facts?: Fact[] }): VNode | null {
  if (!facts?.length) return null;
  return (
    <section>
      <h3>{title}</h3>
      <Facts facts={facts} />
    </section>
  );
}

function Facts({ facts }: { facts: Fact[] }): VNode {
  const [most, setMost] = useState(FIRST_ROWS);
  return (
    <div class="facts">
      {facts.slice(0, most).map(([name, value], at) => (
        <Branch
          key={at}
          name={name}
          value={value}
        />
      ))}
      {facts.length > most && (
        <button type="button" onClick={() => setMost(most * 4)}>Show more</button>
      )}
    </div>
  );
}

/** What is folded is not in the page. A list of one stands for its item. */
export function Branch({ name, value: given }: { name: string; value: unknown }): VNode {
  const [isOpen, setIsOpen] = useState(false);
  const value: unknown = Array.isArray(given) && given.length === 1 ? given[0] : given;
  if (typeof value !== "object" || value === null) {
    return (
      <dl>
        <dt>{name}</dt>
        <dd>{textOf(value)}</dd>
      </dl>
    );
  }
  return (
    <details onToggle={({ currentTarget }) => setIsOpen(currentTarget.open)}>
      <summary>
        <Icon name="chevron" />
        {name}
      </summary>
      {isOpen && <Facts facts={Object.entries(value)} />}
    </details>
  );
}
