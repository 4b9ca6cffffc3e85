/** The origin graph. All that the page holds comes from its one root, so the graph is a tree. */
import type { VNode } from "preact";
import type { Handle } from "../../rpc/client/mod.ts";
import { Icon } from "../icon.tsx";
import type { Session } from "../session.ts";
import { Pending } from "../states.tsx";
import { useLoad } from "../use-load.ts";
import { hashOf, show, type View } from "../view.ts";
import { Branch } from "./details.tsx";

/** Of one node. A folder has an edge to each file that has been listed. */
const MAX_EDGES = 8;

/** From a source to what came of it. */
type Edge = { from: string; id: string; role: string; name: string };

type Props = { session: Session; trail: Handle[]; view: View };

export function Origin({ session, trail, view }: Props): VNode {
  const handle = trail[trail.length - 1];
  const load = useLoad(async (signal) => {
    const [{ sources }, { dependents }, { recipe }] = await Promise.all([
      handle.getSources({ deep: true }, { signal }),
      handle.dependents({ signal }),
      handle.origin({ signal }),
    ]);
    const above = sources.map(({ from, id, role }) => {
      return { from: id, id: from, role, name: trail.find((each) => each.id === from)?.name ?? "" };
    });
    return { edges: [...above, ...dependents], recipe };
  }, []);

  async function discard(): Promise<void> {
    await session.discard(handle);
    show({ path: view.path, subsets: view.subsets.slice(0, -1) });
  }

  if (!load.value) return <Pending load={load} />;
  const { edges, recipe } = load.value;
  const graph = { edges, session, current: handle.id };
  return (
    <>
      <div class="graph" role="group" aria-label="Origin graph">
        <Node graph={graph} id={session.root.id} view={{ path: [], subsets: [] }} />
      </div>
      {handle.kind === "features" && (
        <p class="muted">Filter the table and keep the result as a subset, to add to this graph.</p>
      )}
      {view.subsets.length > 0 && (
        <button
          type="button"
          onClick={() => discard().catch(load.reload)}
        >
          Discard this subset
        </button>
      )}
      <section>
        <h3>Recipe</h3>
        {recipe.steps.map((step, at) => (
          <Branch
            key={at}
            name={`${at}. ${step.op}`}
            value={step}
          />
        ))}
      </section>
    </>
  );
}

type NodeProps = {
  graph: { edges: Edge[]; session: Session; current: string };
  id: string;
  view: View;
};

function Node({ graph, id, view }: NodeProps): VNode {
  const { path, subsets } = view;
  const children = graph.edges.filter(({ from }) => from === id).flatMap((edge) => {
    if (edge.role === "component") return { edge, view: { path: [...path, edge.name], subsets } };
    const filter = graph.session.filterOf(edge.id);
    return filter ? { edge, view: { path, subsets: [...subsets, filter] } } : [];
  });
  const filter = subsets.at(-1);
  return (
    <>
      <a class="node" href={hashOf(view)} aria-current={id === graph.current}>
        {filter ? <code>{filter}</code> : path.at(-1) ?? (
          <>
            <Icon name="folder" />Root
          </>
        )}
      </a>
      <ul>
        {children.slice(0, MAX_EDGES).map(({ edge, view }) => (
          <li key={edge.id}>
            <span class="tag">{edge.role}</span>
            <Node graph={graph} id={edge.id} view={view} />
          </li>
        ))}
        {children.length > MAX_EDGES && <li class="more">and {children.length - MAX_EDGES} more
        </li>}
      </ul>
    </>
  );
}
