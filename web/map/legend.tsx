/** What the colours mean, and the choices that change them. */
import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";
import type { Dimension, Handle } from "../../rpc/client/mod.ts";
import { Icon } from "../icon.tsx";
import { indexesOf, show, type View } from "../view.ts";
import { rounded } from "../words.ts";
import type { Colors, Drawing } from "./tiles.ts";

const CHANNELS = ["#e5484d", "#30a46c", "#3e63dd"];

export function Legend({ drawing, view }: { drawing: Drawing; view: View }): VNode {
  const { legend, handle, colormaps = [] } = drawing;
  return (
    <details class="legend card" open={innerWidth > 600}>
      <summary>
        <Icon name="chevron" />Legend
      </summary>
      {legend
        ? <GridKey legend={legend} view={view} />
        : <FeatureKey handle={handle} view={view} />}
      {legend && <Choices legend={legend} colormaps={colormaps} handle={handle} view={view} />}
    </details>
  );
}

function Swatches({ items }: { items: [color: string, label: string][] }): VNode {
  return (
    <ul class="swatches">
      {items.map(([color, label], at) => (
        <li key={at}>
          <i style={{ background: color }} />
          {label}
        </li>
      ))}
    </ul>
  );
}

function FeatureKey({ handle, view }: { handle: Handle; view: View }): VNode {
  const items: [string, string][] = [["var(--shape)", view.filter ?? handle.name]];
  if (view.feature) items.push(["var(--chosen)", `Feature ${view.feature}`]);
  return <Swatches items={items} />;
}

function GridKey({ legend, view }: { legend: Colors; view: View }): VNode {
  const { bands, stops, classes } = legend;
  if (classes) {
    return (
      <Swatches items={classes.map(({ color, name, value }) => [color, name || `${value}`])} />
    );
  }
  if (!stops) return <Swatches items={bands.map(({ name }, at) => [CHANNELS[at], name])} />;
  const [{ name, unit, range = [0, 1] }] = bands;

  /** Emptying either end brings back the server's own range. */
  function stretch(at: number, value: number): void {
    const ends = range.with(at, value);
    const isRange = ends.every(Number.isFinite) && ends[0] !== ends[1];
    show({ ...view, rescale: isRange ? ends.join() : undefined });
  }

  return (
    <div class="ramp">
      <span>{unit ? `${name}, ${unit}` : name}</span>
      <i
        style={{
          background: `linear-gradient(to right, ${stops.map(({ color }) => color).join()})`,
        }}
      />
      <End label="Least value" value={range[0]} choose={(value) => stretch(0, value)} />
      <End label="Greatest value" value={range[1]} choose={(value) => stretch(1, value)} />
    </div>
  );
}

type EndProps = { label: string; value: number; choose(value: number): void };

function End({ label, value, choose }: EndProps): VNode {
  const [draft, setDraft] = useState<string>();

  function commit({ currentTarget }: { currentTarget: HTMLInputElement }): void {
    choose(currentTarget.valueAsNumber);
    setDraft(undefined);
  }

  return (
    <input
      type="number"
      step="any"
      aria-label={label}
      title={label}
      value={draft ?? Number(value.toPrecision(6))}
      onInput={({ currentTarget }) => setDraft(currentTarget.value)}
      onChange={commit}
    />
  );
}

type ChoicesProps = { legend: Colors; colormaps: string[]; handle: Handle; view: View };

function Choices({ legend, colormaps, handle: { bands = [], grid }, view }: ChoicesProps): VNode {
  const dimensions = grid?.dimensions ?? [];
  const indexes = dimensions.map((_, at) => indexesOf(view)[at] ?? 0);
  return (
    <div class="choices">
      {bands.length > 1 && (
        <Choice
          label="Band"
          value={view.band ?? ""}
          options={[["", "Automatic"], ...bands.map(({ name }, at) => [`${at}`, name])]}
          choose={(band) =>
            show({ ...view, band, colormap: band && view.colormap, rescale: undefined })}
        />
      )}
      {legend.colormap && (
        <Choice
          label="Colours"
          value={legend.colormap}
          options={colormaps.map((name) => [name, name])}
          choose={(colormap) => show({ ...view, colormap })}
        />
      )}
      {dimensions.map((dimension, at) => (
        <Slider
          key={dimension.name}
          dimension={dimension}
          index={indexes[at]}
          choose={(index) => show({ ...view, slice: indexes.with(at, index).join() }, "replace")}
        />
      ))}
    </div>
  );
}

type ChoiceProps = {
  label: string;
  value: string;
  options: string[][];
  choose(value: string): void;
};

function Choice({ label, value, options, choose }: ChoiceProps): VNode {
  const id = useId();
  return (
    <>
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={({ currentTarget }) => choose(currentTarget.value)}>
        {options.map(([value, name]) => <option key={value} value={value}>{name}</option>)}
      </select>
    </>
  );
}

type SliderProps = { dimension: Dimension; index: number; choose(index: number): void };

function Slider({ dimension: { name, size, values, unit }, index, choose }: SliderProps): VNode {
  const id = useId();
  const value = values?.[index] ?? `${index + 1} of ${size}`;
  const text = typeof value === "number" ? `${rounded(value)} ${unit ?? ""}` : value;
  return (
    <>
      <label for={id}>{name}</label>
      <span>{text}</span>
      <input
        id={id}
        type="range"
        max={size - 1}
        value={index}
        aria-valuetext={text}
        onInput={({ currentTarget }) => choose(currentTarget.valueAsNumber)}
      />
    </>
  );
}
