// What R's V8 package lacks. It has none of the web's globals, may be as old as V8 10.2, and on some systems has no
// Unicode data, where a call that needs them ends the R session. So those calls are replaced on every system.

/** From the build: the characters behind each \p{…} in the bundle, as the inside of a character class. */
declare const UNICODE_PROPERTIES: Record<string, string>;

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

function define(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

function supply(target: object, name: string, value: unknown): void {
  if (!(name in target)) define(target, name, value);
}

function atob(text: string): string {
  let [out, bits, count] = ["", 0, 0];
  for (const letter of text.replace(/=+$/, "")) {
    bits = (bits << 6) | BASE64.indexOf(letter);
    if ((count += 6) >= 8) out += String.fromCharCode((bits >> (count -= 8)) & 255);
  }
  return out;
}

/** For JSON values and typed arrays. */
function structuredClone(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (ArrayBuffer.isView(value)) return (value as Uint8Array).slice();
  if (Array.isArray(value)) return value.map(structuredClone);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, structuredClone(item)]));
}

for (const prototype of [Array.prototype, Object.getPrototypeOf(Uint8Array.prototype)]) {
  supply(prototype, "toSorted", function (this: unknown[], compare?: () => number) {
    return this.slice().sort(compare);
  });
  supply(prototype, "toReversed", function (this: unknown[]) {
    return this.slice().reverse();
  });
  supply(prototype, "with", function (this: unknown[], at: number, item: unknown) {
    return Object.assign(this.slice(), { [at < 0 ? this.length + at : at]: item });
  });
}
supply(Array.prototype, "toSpliced", function (this: unknown[], ...change: [number, number]) {
  const copy = this.slice();
  copy.splice(...change);
  return copy;
});
supply(globalThis, "atob", atob);
supply(globalThis, "structuredClone", structuredClone);

/** As en-US writes it, to three decimals. */
function formatNumber(value: number): string {
  const [whole, ...fraction] = String(Number(value.toFixed(3))).split(".");
  return [whole.replace(/\B(?=(\d{3})+$)/g, ","), ...fraction].join(".");
}

define(globalThis, "Intl", {
  NumberFormat: class {
    format = formatNumber;
  },
});
define(Number.prototype, "toLocaleString", function (this: number) {
  return formatNumber(this);
});

function withoutProperties(pattern: string): string {
  let inClass = false;
  return pattern.replace(/\\[pP]\{[\w=]+\}|\\.|[[\]]/g, (token) => {
    if (token.length === 1) inClass = token === "[";
    const members = UNICODE_PROPERTIES[token];
    return members === undefined ? token : inClass ? members : `[${members}]`;
  });
}

// The build turns each literal that holds a property into a call of this constructor.
define(
  globalThis,
  "RegExp",
  new Proxy(RegExp, {
    construct: (Native, [pattern, flags]) =>
      new Native(typeof pattern === "string" && flags?.includes("u") ? withoutProperties(pattern) : pattern, flags),
  }),
);
