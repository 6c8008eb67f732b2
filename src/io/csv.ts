/** Numbers that go to a CSV file. Each group holds `labels.length` numbers for every row. */
export interface BulkTable {
  rows: number;
  groups: { labels: string[]; values: Float64Array }[];
}

function csvCell(text: string): string {
  // A leading quote mark keeps a spreadsheet from running a name as a formula.
  const inert = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\n\r]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function formatCsv({ rows, groups }: BulkTable): Buffer {
  const chunks = [Buffer.from(`${groups.flatMap(({ labels }) => labels.map(csvCell)).join(",")}\n`)];
  let text = "";
  for (let row = 0; row < rows; row++) {
    let line = "";
    for (const { labels, values } of groups)
      for (let j = 0; j < labels.length; j++) line += `,${values[row * labels.length + j]}`;
    text += `${line.slice(1)}\n`;
    if (text.length < 1e6 && row < rows - 1) continue;
    chunks.push(Buffer.from(text));
    text = "";
  }
  return Buffer.concat(chunks);
}
