// Plans, scenarios and studies as JSON or YAML text.
import { Document, isScalar, parseDocument, visit } from "yaml";
import { BlipwiseError, type ErrorCode, messageOf } from "../errors";

export const YAML_LAYOUT = { lineWidth: 0, flowCollectionPadding: false };

export function parsePlanDocument(
  text: string,
  name: string,
  code: ErrorCode = "invalid-plan",
): { document: Document; value: unknown } {
  try {
    const document = parseDocument(text, { logLevel: "silent" });
    // An unquoted leading ! or & would be dropped as a YAML tag or anchor, and change an expression's meaning.
    const [fault] = [...document.errors, ...document.warnings];
    if (fault) throw fault;
    visit(document, {
      Scalar: (_, { tag, source }) => {
        if (tag === "!") throw new Error(`YAML takes the ! before ${source} for a tag`);
      },
    });
    return { document, value: document.toJS() };
  } catch (error) {
    const problem = messageOf(error).split("\n")[0].replace(/:$/, "");
    throw new BlipwiseError(
      code,
      `${name} is not valid JSON or YAML: ${problem}. Put quotes around a value that starts with ! or holds a colon, comma or braces.`,
    );
  }
}

export function parsePlanText(text: string, name: string, code?: ErrorCode): unknown {
  return parsePlanDocument(text, name, code).value;
}

/** Lists of plain values go on one line. */
export function compactLists(document: Document): Document {
  visit(document, { Seq: (_, list) => void (list.flow = list.items.length > 0 && list.items.every(isScalar)) });
  return document;
}

export function printPlan(value: object): string {
  return compactLists(new Document(value, { aliasDuplicateObjects: false })).toString(YAML_LAYOUT);
}
