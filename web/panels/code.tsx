import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { type Screen, snippetOf } from "./snippet.ts";

/** Splits code so that every second piece is a string or a keyword. */
const MARKED = /("(?:[^"\\]|\\.)*"|\b(?:import|from|const|await|using)\b)/;

export function Code({ screen }: { screen: Screen }): VNode {
  const code = snippetOf(screen);
  const block = useRef<HTMLPreElement>(null);
  const [said, setSaid] = useState({ code: "", words: "" });

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(code);
      setSaid({ code, words: "Copied" });
    } catch {
      // A page that is served over plain HTTP has no clipboard.
      if (block.current) getSelection()?.selectAllChildren(block.current);
      setSaid({ code, words: "Selected: copy it with the keyboard" });
    }
  }

  return (
    <>
      <p class="muted">This gets what is on screen, under Deno or Bun.</p>
      <pre ref={block} class="code">
        {code.split(MARKED).map((piece, at) => {
          if (at % 2 === 0) return piece;
          return <span key={at} class={piece[0] === '"' ? "text" : "keyword"}>{piece}</span>;
        })}
      </pre>
      <div class="actions">
        <button type="button" onClick={copy}>Copy</button>
        <span class="muted" role="status">{said.code === code && said.words}</span>
      </div>
    </>
  );
}
