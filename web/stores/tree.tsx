/** The tenant's stores. A folder is listed when it is opened, a page at a time. */
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Components, Handle } from "../../rpc/client/mod.ts";
import { messageOf } from "../../src/errors.ts";
import { Icon, type IconName } from "../icon.tsx";
import type { Session } from "../session.ts";
import { useLoad } from "../use-load.ts";
import { show } from "../view.ts";
import { counted } from "../words.ts";
import { enterTree, moveInTree } from "./tree-keys.ts";

const PAGE_SIZE = 100;

type TreeProps = {
  session: Session;
  /** The path of what is chosen, and the resources along it once they are known. */
  chosen: string[];
  trail?: Handle[];
  /** Goes up when the listings may be out of date. */
  changes: number;
};

type PageProps = {
  tree: TreeProps;
  id: string;
  path: string[];
  cursor?: string;
  onListed?(page: Components): void;
};

export function Tree(tree: TreeProps): VNode {
  const [hasFocus, setHasFocus] = useState(false);
  return (
    <ul
      class="tree"
      role="tree"
      aria-label="Stores"
      tabIndex={hasFocus ? -1 : 0}
      onFocus={({ currentTarget }) => enterTree(currentTarget)}
      onFocusIn={() => setHasFocus(true)}
      onFocusOut={() => setHasFocus(false)}
      onKeyDown={(event) => moveInTree(event.currentTarget, event)}
    >
      <Page tree={tree} id={tree.session.root.id} path={[]} />
    </ul>
  );
}

function Page({ tree, id, path, cursor, onListed }: PageProps): VNode {
  const [showsNext, setShowsNext] = useState(false);
  const { value: page, error, reload } = useLoad(async (signal) => {
    const aggregate = await tree.session.silo.handle(id, { signal });
    return await aggregate.components({ cursor, limit: PAGE_SIZE }, { signal });
  }, [id, cursor, tree.changes]);
  useEffect(() => page && onListed?.(page), [page]);

  if (error) {
    return <Row icon="warning" note label={`${messageOf(error)} Try again.`} activate={reload} />;
  }
  if (!page) return <Row note label="Loading…" />;
  const { items, nextCursor, warnings } = page;
  const isEmpty = items.length === 0 && !cursor && !nextCursor;

  function showNext(row: Element): void {
    // This row is about to go, and the keyboard's place must not go with it.
    if (row.previousElementSibling instanceof HTMLElement) row.previousElementSibling.focus();
    setShowsNext(true);
  }

  return (
    <>
      {isEmpty && <Row note label={path.length > 0 ? "Empty" : "No stores yet"} />}
      {items.map((item) => (
        <Item key={item.id} tree={tree} item={item} path={[...path, item.name]} />
      ))}
      {warnings && <LeftOut warnings={warnings} />}
      {nextCursor && showsNext && <Page tree={tree} id={id} path={path} cursor={nextCursor} />}
      {nextCursor && !showsNext && <Row icon="plus" label="Show more" activate={showNext} />}
    </>
  );
}

type ItemProps = { tree: TreeProps; item: Components["items"][number]; path: string[] };

function Item({ tree, item, path }: ItemProps): VNode {
  const isOnTheWay = path.every((name, at) => tree.chosen[at] === name);
  const isChosen = isOnTheWay && path.length === tree.chosen.length;
  const [isOpen, setIsOpen] = useState(isOnTheWay);
  useEffect(() => setIsOpen(isOpen || isOnTheWay), [isOnTheWay, isChosen]);
  // Of some files only opening them tells what they hold.
  const [opened, setOpened] = useState<Handle>();
  const found = isOnTheWay ? tree.trail?.[path.length] : undefined;
  useEffect(() => setOpened(found ?? opened), [found]);
  const { kind = "document", format } = opened ?? item;

  const opensByChoice = useRef(false);

  function choose(): void {
    opensByChoice.current = !isOpen;
    setIsOpen(!isChosen || !isOpen);
    show({ path, subsets: [] });
  }

  /** A file with one layer stands for it. Chosen again, it shows its own details. */
  function drawOnlyLayer({ items, nextCursor }: Components): void {
    const hasOneLayer = format !== "folder" && items.length === 1 && !nextCursor;
    if (hasOneLayer && isChosen && opensByChoice.current) {
      show({ path: [...path, items[0].name], subsets: [] }, "replace");
    }
    opensByChoice.current = false;
  }

  return (
    <Row
      icon={format === "folder" ? "folder" : kind}
      label={item.name}
      tag={item.format === "folder" ? undefined : item.format}
      isChosen={isChosen}
      activate={choose}
      fold={kind === "aggregate" ? { isOpen, setIsOpen } : undefined}
    >
      <Page tree={tree} id={item.id} path={path} onListed={drawOnlyLayer} />
    </Row>
  );
}

function LeftOut({ warnings }: { warnings: string[] }): VNode {
  const [isOpen, setIsOpen] = useState(false);
  return (
    <Row
      icon="warning"
      note
      label={counted(warnings.length, "warning")}
      activate={() => setIsOpen(!isOpen)}
      fold={{ isOpen, setIsOpen }}
    >
      {warnings.map((warning) => <Row key={warning} note label={warning} />)}
    </Row>
  );
}

type RowProps = {
  label: string;
  icon?: IconName;
  tag?: string;
  /** A remark, and no resource. */
  note?: boolean;
  isChosen?: boolean;
  activate?(row: Element): void;
  fold?: { isOpen: boolean; setIsOpen(isOpen: boolean): void };
  children?: ComponentChildren;
};

function Row({ label, icon, tag, note, isChosen, activate, fold, children }: RowProps): VNode {
  function onKeyDown(event: KeyboardEvent & { currentTarget: Element }): void {
    if (event.target !== event.currentTarget) return;
    const foldKey = fold?.isOpen ? "ArrowLeft" : "ArrowRight";
    if (event.key === "Enter" || event.key === " ") activate?.(event.currentTarget);
    else if (fold && event.key === foldKey) fold.setIsOpen(!fold.isOpen);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  function toggle(event: Event): void {
    if (!fold) return;
    event.stopPropagation();
    fold.setIsOpen(!fold.isOpen);
  }

  return (
    <li
      role="treeitem"
      tabIndex={-1}
      aria-label={label}
      aria-description={tag}
      aria-selected={isChosen}
      aria-expanded={fold?.isOpen}
      onKeyDown={onKeyDown}
    >
      <div
        class={note ? "row note" : "row"}
        title={note ? undefined : label}
        onClick={({ currentTarget }) => activate?.(currentTarget.parentElement ?? currentTarget)}
      >
        <span class="twisty" onClick={toggle}>{fold && <Icon name="chevron" />}</span>
        {icon && <Icon name={icon} />}
        <span class="label">{label}</span>
        {tag && <span class="tag">{tag}</span>}
      </div>
      {fold?.isOpen && <ul role="group">{children}</ul>}
    </li>
  );
}
