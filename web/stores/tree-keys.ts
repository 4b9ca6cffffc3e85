/** The keys that move through a tree, as in the WAI-ARIA tree view pattern. */
const ITEM = "[role=treeitem]";

export function enterTree(tree: HTMLElement): void {
  const chosen = tree.querySelector<HTMLElement>("[aria-selected=true]");
  (chosen ?? tree.querySelector<HTMLElement>(ITEM))?.focus();
}

export function moveInTree(tree: HTMLElement, event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const items = [...tree.querySelectorAll<HTMLElement>(ITEM)];
  const at = items.findIndex((item) => item === event.target);
  const next = at < 0 ? undefined : destination(event.key, items, at);
  if (!next) return;
  event.preventDefault();
  next.focus({ preventScroll: true });
  next.firstElementChild?.scrollIntoView({ block: "nearest" });
}

function destination(
  key: string,
  items: HTMLElement[],
  at: number,
): HTMLElement | null | undefined {
  switch (key) {
    case "ArrowDown":
      return items[at + 1];
    case "ArrowUp":
      return items[at - 1];
    case "ArrowRight":
      return items[at].querySelector<HTMLElement>(ITEM);
    case "ArrowLeft":
      return items[at].parentElement?.closest<HTMLElement>(ITEM);
    case "Home":
      return items[0];
    case "End":
      return items.at(-1);
  }
  if (key.length !== 1) return undefined;
  const following = [...items.slice(at + 1), ...items.slice(0, at)];
  return following.find(({ ariaLabel }) => ariaLabel?.toLowerCase().startsWith(key.toLowerCase()));
}
