// A posterior's draws in the formats that other tools read.
import { formatCsv } from "./csv.js";

export interface Chains {
  count: number;
  variables: { name: string; shape: readonly number[] }[];
  /** A row of the variables for each draw, one chain after another. */
  values: Float64Array;
  /** By ArviZ's names. */
  statistics: Record<string, Float64Array>;
}

const STAN_COLUMNS = {
  lp: "lp__",
  acceptance_rate: "accept_stat__",
  step_size: "stepsize__",
  tree_depth: "treedepth__",
  n_steps: "n_leapfrog__",
  diverging: "divergent__",
  energy: "energy__",
};

/** Each variable's own values, under a name that both formats allow: a block's `stage.k` is `stage_k`. */
function variablesOf({
  variables,
  values,
}: Chains): { name: string; shape: readonly number[]; size: number; values: Float64Array }[] {
  const sizes = variables.map(({ shape }) => shape.reduce((p, q) => p * q, 1));
  const width = sizes.reduce((p, q) => p + q);
  const taken = new Set(["chain", "draw"]);
  let end = 0;
  return variables.map(({ name: written, shape }, k) => {
    const stem = written.replace(/[^\p{L}\p{N}_]+/gu, "_").replace(/__$/, "_");
    let name = stem;
    for (let n = 2; taken.has(name); n++) name = `${stem}_${n}`;
    taken.add(name);
    const [size, first] = [sizes[k], (end += sizes[k]) - sizes[k]];
    return {
      name,
      shape,
      size,
      values: new Float64Array((values.length / width) * size).map(
        (_, i) => values[Math.floor(i / size) * width + first + (i % size)],
      ),
    };
  });
}

/** Stan lists an array's elements with the first index running fastest. */
function stanElements(name: string, shape: readonly number[]): { label: string; offset: number }[] {
  return shape.reduce(
    (found, length) =>
      Array.from({ length }, (_, i) =>
        found.map(({ label, offset }) => ({ label: `${label}.${i + 1}`, offset: offset * length + i })),
      ).flat(),
    [{ label: name, offset: 0 }],
  );
}

/** A file for each chain, without the warm-up. A statistic that the method lacks is 0. */
export function stanFiles(chains: Chains): Buffer[] {
  const variables = variablesOf(chains);
  const draws = variables[0].values.length / variables[0].size / chains.count;
  return Array.from({ length: chains.count }, (_, c) => {
    const statistics = Object.entries(STAN_COLUMNS).map(([name, label]) => ({
      labels: [label],
      values: chains.statistics[name]?.subarray(c * draws) ?? new Float64Array(draws),
    }));
    const elements = variables.flatMap(({ name, shape, size, values }) =>
      stanElements(name, shape).map(({ label, offset }) => ({
        labels: [label],
        values: new Float64Array(draws).map((_, row) => values[(c * draws + row) * size + offset]),
      })),
    );
    const settings = [
      "model = uqflow",
      "method = sample",
      `num_samples = ${draws}`,
      "num_warmup = 0",
      "save_warmup = 0",
      "thin = 1",
      "algorithm = hmc",
      "engine = nuts",
      `id = ${c + 1}`,
    ];
    return Buffer.concat([
      Buffer.from(settings.map((line) => `# ${line}\n`).join("")),
      formatCsv({ rows: draws, groups: [...statistics, ...elements] }),
    ]);
  });
}

/** NetCDF-4, with the groups that ArviZ expects. */
export async function netcdfFile(chains: Chains): Promise<Buffer> {
  const { default: h5wasm } = await import("h5wasm");
  const { FS } = await h5wasm.ready;
  // HDF5 stamps each object with the time, and the library has no switch for that. Nothing else runs meanwhile.
  const { now } = Date;
  Date.now = () => 0;
  try {
    writeGroups(h5wasm, chains);
  } finally {
    Date.now = now;
  }
  const bytes = Buffer.from(FS.readFile(IN_MEMORY));
  FS.unlink(IN_MEMORY);
  return bytes;
}

/** A path in the library's own memory. */
const IN_MEMORY = "/posterior.nc";

function writeGroups(h5wasm: (typeof import("h5wasm"))["default"], chains: Chains): void {
  const variables = variablesOf(chains);
  const draws = variables[0].values.length / variables[0].size / chains.count;
  const groups = {
    posterior: variables,
    sample_stats: Object.entries(chains.statistics).map(([name, values]) => ({ name, shape: [], values })),
  };
  const file = new h5wasm.File(IN_MEMORY, "w", { track_order: true });
  for (const [title, members] of Object.entries(groups)) {
    const group = file.create_group(title, true);
    const scale = (name: string, length: number): string => {
      group.create_dataset({ name, data: Int32Array.from({ length }, (_, i) => i) }).make_scale(name);
      return `/${title}/${name}`;
    };
    const leading = [scale("chain", chains.count), scale("draw", draws)];
    for (const { name, shape, values } of members) {
      const dataset = group.create_dataset({
        name,
        data: name === "diverging" && title === "sample_stats" ? Int8Array.from(values) : values,
        shape: [chains.count, draws, ...shape],
      });
      [...leading, ...shape.map((length, axis) => scale(`${name}_dim_${axis}`, length))].forEach(
        (path, axis) => dataset.attach_scale(axis, path),
      );
    }
  }
  file.close();
}
