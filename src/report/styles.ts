/** The look of results, in the report and on the page. */
export const RESULT_STYLES = `
:root { color-scheme: light dark; --paper: #fff; --shade: #f4f6f9; --ink: #1b2330; --quiet: #556072; --line: #d5dae2; --accent: #1c62b3; --caution: #fff6e0; --caution-line: #d9a514; --fault: #b3261e; }
@media screen and (prefers-color-scheme: dark) {
  :root { --paper: #14181f; --shade: #1d232d; --ink: #e5e9f0; --quiet: #a2adbd; --line: #39424f; --accent: #7db6f7; --caution: #2e2814; --caution-line: #a8841c; --fault: #ff9c94; }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--paper); color: var(--ink); font: 15px/1.45 system-ui, sans-serif; }
h2 { font-size: 1.2rem; margin: 1.4rem 0 0.6rem; overflow-wrap: anywhere; break-after: avoid; }
h3 { font-size: 1rem; margin: 1.5rem 0 0.2rem; break-after: avoid; }
ul { margin: 0.4rem 0; padding-left: 1.2rem; }
li, .note, .methods { overflow-wrap: anywhere; }
.note { margin: 0.1rem 0; color: var(--quiet); font-size: 0.88rem; break-after: avoid; break-inside: avoid; }
.findings { list-style: none; padding: 0.5rem 0.9rem; background: var(--shade); border-left: 3px solid var(--accent); border-radius: 0 6px 6px 0; }
.findings:empty { display: none; }
.findings li { margin: 0.25rem 0; }
.methods { margin: 0.4rem 0; }
.facts { list-style: none; padding: 0; color: var(--quiet); font-size: 0.88rem; }
.warnings { margin: 0.8rem 0; padding: 0.5rem 0.9rem; background: var(--caution); border-left: 3px solid var(--caution-line); border-radius: 0 6px 6px 0; font-size: 0.9rem; }
.warnings h3 { margin: 0; font-size: 0.9rem; }
.scroller { overflow-x: auto; margin: 0.5rem 0; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; min-width: 60%; }
th, td { padding: 0.2rem 0.6rem; text-align: left; border-bottom: 1px solid var(--line); }
th { color: var(--quiet); font-weight: 600; white-space: nowrap; }
tr, svg { break-inside: avoid; }
.number { text-align: right; white-space: nowrap; }
section > svg { display: block; max-width: 100%; height: auto; margin: 0.5rem 0; }
pre { padding: 0.8rem; background: var(--shade); border-radius: 6px; font-size: 0.85rem; white-space: pre-wrap; overflow-wrap: anywhere; }
@media print { html, body { font-size: 10pt; } .scroller { overflow: visible; } table { font-size: 8.5pt; } table:not(:has(tr:nth-child(16))) { break-inside: avoid; } }
`;
