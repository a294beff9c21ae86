import { join, packers, padded, roundUp, rowsOf } from "./bytes.js";

const { integer } = packers(true);
const spaced = (text, width) => padded(text, width, " ");
const records = (...parts) => spaced(join(parts), roundUp(join(parts).length, 80));

/** A value may also be ".", "._", ".A" to ".Z", or the stored bytes themselves. */
function toIbm(value) {
  if (Buffer.isBuffer(value)) return value;
  if (typeof value === "string") return padded(value.at(-1), 8);
  if (value === 0) return Buffer.alloc(8);
  let [fraction, power] = [Math.abs(value), 64];
  for (; fraction >= 1; power++) fraction /= 16;
  for (; fraction < 1 / 16; power--) fraction *= 16;
  return join(integer(power + (value < 0 ? 128 : 0), 1), integer(fraction * 2 ** 56, 7));
}

/** `members` maps each data set's name to its variables, `{ name, values, width, isText, format, longLabel }`. */
export function writeXport(members, { version = 5 } = {}) {
  const header = (names, rest = "0".repeat(30)) =>
    records(`HEADER RECORD*******${names[version === 5 ? 0 : 1].padEnd(8)}HEADER RECORD!!!!!!!${rest}`);
  const date = "01JAN20:12:00:00";
  const member = ([memberName, variables]) => {
    let offset = 0;
    const entries = variables.map(({ name, width = 8, isText, format = "" }, index) => {
      const numbers = [isText ? 2 : 1, 0, width, index + 1].map((value) => integer(value, 2));
      const shown = [spaced(name, 8), spaced("", 40), spaced(format, 8), Buffer.alloc(8), spaced("", 8)];
      const place = integer((offset += width) - width, 8);
      return padded(join(numbers, shown, place, version === 8 ? spaced(name, 32) : ""), 140);
    });
    const longLabels = variables.flatMap(({ name, longLabel }, index) =>
      longLabel
        ? join(
            [index + 1, name.length, longLabel.length].map((value) => integer(value, 2)),
            name,
            longLabel,
          )
        : [],
    );
    const rows = rowsOf(variables).map((row) =>
      variables.map(({ values, width = 8, isText }) => spaced(isText ? values[row] : toIbm(values[row]), width)),
    );
    return [
      header(["MEMBER", "MEMBV8"], "000000000000000001600000000140"),
      header(["DSCRPTR", "DSCPTV8"]),
      spaced(`SAS     ${memberName.padEnd(version === 5 ? 8 : 32)}SASDATA 9.4     Linux`, 64),
      [date, records(date)],
      header(["NAMESTR", "NAMSTV8"], String(variables.length).padStart(10, "0").padEnd(30, "0")),
      records(entries),
      longLabels.length > 0 ? [header(["", "LABELV8"], String(longLabels.length)), records(longLabels)] : [],
      header(["OBS", "OBSV8"], version === 8 ? String(rows.length).padStart(15) : undefined),
      records(rows),
    ];
  };
  const library = [spaced("SAS     SAS     SASLIB  9.4     Linux", 64), date, records(date)];
  return join(header(["LIBRARY", "LIBV8"]), library, Object.entries(members).map(member));
}
