import type { VNode } from "preact";

/** Strokes on a square of 16 units. */
const PATHS = {
  folder: "M2 4h4.2l1.5 1.7H14V13H2z",
  aggregate: "M8 2.2 14 5.4 8 8.6 2 5.4zM2 8.2l6 3.2 6-3.2M2 11l6 3.2 6-3.2",
  grid: "M2.5 2.5h11v11h-11zM6.2 2.5v11M9.8 2.5v11M2.5 6.2h11M2.5 9.8h11",
  features:
    "M3 11.5 5 3.5l8 2-1.5 7.5zM2.5 11h1v1h-1zM4.5 3h1v1h-1zM12.5 5h1v1h-1zM11 12.5h1v1h-1z",
  document: "M4 2h5l3.5 3.5V14H4zM9 2v3.5h3.5",
  warning: "M8 2.3 14.3 13.3H1.7zM8 6.5v3M8 11.3v.1",
  chevron: "m6.5 4.5 3.5 3.5-3.5 3.5",
  upload: "M8 10.5v-8M5 5.3l3-3 3 3M2.5 10.5v3h11v-3",
  plus: "M8 3.5v9M3.5 8h9",
  minus: "M3.5 8h9",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  pin: "M6 2.5h4l-.5 4 2.5 3H4l2.5-3zM8 9.5V14",
  close: "m4 4 8 8M12 4l-8 8",
  menu: "M2.5 4h11M2.5 8h11M2.5 12h11",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

type ButtonProps = { icon: IconName; label: string; disabled?: boolean; onClick(): void };

export function IconButton({ icon, label, ...rest }: ButtonProps): VNode {
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}
