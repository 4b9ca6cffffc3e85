import type { VNode } from "preact";

export type Tab = {
  name: string;
  content(): VNode;
  /** It stays in the page behind another, so that what the user has typed is kept. */
  holdsInput?: boolean;
};

type Props = { tabs: Tab[]; current: string; choose(name: string): void };

export function Inspector({ tabs, current, choose }: Props): VNode {
  const at = Math.max(0, tabs.findIndex(({ name }) => name === current));

  function onKeyDown(event: KeyboardEvent): void {
    const moves: Record<string, number> = {
      ArrowRight: at + 1,
      ArrowLeft: at - 1,
      Home: 0,
      End: -1,
    };
    if (!(event.key in moves)) return;
    event.preventDefault();
    const { name } = tabs[(moves[event.key] + tabs.length) % tabs.length];
    choose(name);
    document.getElementById(`tab-${name}`)?.focus();
  }

  return (
    <aside class="inspector" aria-label="Inspector">
      <div role="tablist" aria-label="Panels" onKeyDown={onKeyDown}>
        {tabs.map(({ name }, each) => (
          <button
            key={name}
            id={`tab-${name}`}
            type="button"
            role="tab"
            aria-selected={each === at}
            aria-controls="panel"
            tabIndex={each === at ? 0 : -1}
            onClick={() => choose(name)}
          >
            {name}
          </button>
        ))}
      </div>
      <div id="panel" role="tabpanel" aria-labelledby={`tab-${tabs[at].name}`} tabIndex={0}>
        {tabs.map(({ name, content, holdsInput }, each) => {
          if (each !== at && !holdsInput) return null;
          return <div key={name} class="panel" hidden={each !== at}>{content()}</div>;
        })}
      </div>
    </aside>
  );
}
