// The plan being edited. Its text is the one source of truth; the form edits it in place, so comments survive.
import { type Document, isCollection } from "yaml";
import { BlipwiseError, type Path } from "../errors";
import { compactLists, parsePlanDocument, YAML_LAYOUT } from "../plan/text";
import { isRecord } from "../plan/validate";

/** A `suggestion` is a plan that the page made up; a `tool` is any other change that the user did not type. */
export type Source = "form" | "text" | "tool" | "suggestion";

export class PlanState {
  text = "";
  /** Absent while the text cannot be read, and then `fault` says why. */
  value?: Record<string, unknown>;
  fault?: BlipwiseError;
  /** Whether the user has put work into it. */
  isEdited = false;
  onChange: (source: Source) => void = () => undefined;
  private document?: Document;

  get isBlank(): boolean {
    return this.text.trim() === "";
  }

  setText(text: string, source: Source): void {
    this.text = text;
    this.isEdited = source !== "suggestion";
    try {
      const { document, value } = parsePlanDocument(text, "The plan");
      if (value !== null && !isRecord(value))
        throw new BlipwiseError("invalid-plan", "A plan must be a map with the keys method, outcome and stages.");
      [this.document, this.value, this.fault] = [document, value ?? {}, undefined];
    } catch (error) {
      [this.document, this.value, this.fault] = [undefined, undefined, error as BlipwiseError];
    }
    this.onChange(source);
  }

  get(path: Path): unknown {
    return path.reduce<unknown>(
      (parent, key) =>
        typeof parent === "object" && parent !== null && Object.hasOwn(parent, key)
          ? (parent as Record<string, unknown>)[key]
          : undefined,
      this.value,
    );
  }

  /** Sets values, or removes those given as undefined. */
  edit(...changes: [path: Path, value: unknown][]): void {
    const document = this.document!;
    for (const [path, value] of changes) {
      // The text may hold a plain value or an alias where the form needs a map or list.
      for (let depth = 1; depth < path.length; depth++) {
        const parent = path.slice(0, depth);
        if (!document.hasIn(parent) || isCollection(document.getIn(parent, true))) continue;
        const held = this.get(parent);
        document.setIn(
          parent,
          document.createNode(
            typeof held === "object" && held !== null ? held : typeof path[depth] === "number" ? [] : {},
          ),
        );
      }
      if (value !== undefined) document.setIn(path, typeof value === "object" ? document.createNode(value) : value);
      else if (document.hasIn(path)) document.deleteIn(path);
    }
    this.setText(compactLists(document).toString(YAML_LAYOUT), "form");
  }
}
