import { expect, test } from "vitest";
import { toShapes } from "../../src/r/shapes";

const shapesOf = (inside) => toShapes(`<svg width="100" height="50" font-size="10">${inside}</svg>`).shapes;

test("paths are followed in absolute and relative steps, through the groups that move them", () => {
  const shapes = shapesOf('<g transform="translate(100,0)"><path d="M1,2V5h10v-1L0,0H3M5,5l1e1,-2Z"></path></g>');
  expect(shapes).toMatchObject([
    { kind: "line", x: [101, 101, 111, 111, 100, 103], y: [2, 5, 5, 4, 0, 0] },
    { kind: "polygon", x: [105, 115], y: [5, 3] },
  ]);
});

test("paint is inherited, with its opacity and dashes", () => {
  const group = '<g fill="none" stroke="#2b7bd6" stroke-opacity="0.2" stroke-width="2">';
  const shapes = shapesOf(`${group}<line stroke-dasharray="8 4"></line><rect fill="rgb(255, 0, 16)"></rect></g>`);
  expect(shapes).toMatchObject([
    { fill: "transparent", stroke: "#2b7bd633", lineType: "42" },
    { fill: "#ff0010ff", lineType: "solid" },
  ]);
});

test("text keeps its words and its baseline, and loses its tooltip", () => {
  const text =
    '<text transform="translate(5,20)" y="0.5em" text-anchor="end">&#60;b&#62; ≤ −1<title>More</title></text>';
  expect(shapesOf(text)).toMatchObject([{ kind: "text", text: "<b> <= -1", x: [5], y: [25], anchor: 1 }]);
});
