/** What the user has typed into the editor is dropped only after a question. */
import { useLayoutEffect } from "preact/hooks";

let hasUnsaved = false;

export function useUnsaved(isUnsaved: boolean): void {
  useLayoutEffect(() => {
    if (!isUnsaved) return;
    const ask = (event: Event): void => event.preventDefault();
    hasUnsaved = true;
    addEventListener("beforeunload", ask);
    return () => {
      hasUnsaved = false;
      removeEventListener("beforeunload", ask);
    };
  }, [isUnsaved]);
}

export function mayDropEdits(): boolean {
  if (hasUnsaved) hasUnsaved = !confirm("Discard the changes that you have not saved?");
  return !hasUnsaved;
}
