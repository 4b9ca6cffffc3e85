import type { VNode } from "preact";
import { useId } from "preact/hooks";
import type { Property } from "../../rpc/client/mod.ts";
import { textOf } from "../words.ts";

type Props = {
  property: Pick<Property, "name" | "type">;
  /** What stands beside the name, by default the type. */
  hint?: string;
  stored: unknown;
  /** What the user has typed over it. */
  draft?: string;
  readOnly: boolean;
  onEdit(text: string): void;
};

export function Field(
  { property: { name, type }, hint, stored, draft, readOnly, onEdit }: Props,
): VNode {
  const id = useId();
  const isNull = stored === null || stored === undefined;
  const storedText = type === "json" && !isNull ? JSON.stringify(stored) : textOf(stored);
  const shared = {
    id,
    class: draft === undefined ? undefined : "edited",
    value: draft ?? storedText,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) =>
      onEdit(currentTarget.value),
  };

  function control(): VNode {
    if (readOnly) {
      return <output id={id} class={isNull ? "null" : type}>{isNull ? "null" : storedText}</output>;
    }
    if (type === "boolean") {
      return (
        <select {...shared}>
          <option value="">null</option>
          <option value="true">true</option>
          <option value="false">false</option>
        </select>
      );
    }
    // An input would drop the line breaks.
    if (type === "json" || /[\r\n]/.test(storedText)) {
      return <textarea {...shared} rows={3} spellcheck={false} placeholder="null" />;
    }
    if (type === "date") return <input {...shared} type="date" />;
    const placeholder = type === "datetime" ? "YYYY-MM-DDThh:mm:ssZ" : "null";
    return <input {...shared} type="text" autocomplete="off" placeholder={placeholder} />;
  }

  return (
    <div class="field">
      <div>
        <label for={id}>{name}</label>
        <span class="tag">{hint ?? type}</span>
      </div>
      {control()}
    </div>
  );
}
