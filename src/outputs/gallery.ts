// Makes a run's pictures, or finds them in the cache. One that fails costs a line in the report, and nothing else.
import { setImmediate } from "node:timers/promises";
import type { Figure, FigureMaker, Sketch } from "../graph/figure.js";
import type { RandomInput } from "../graph/inputs.js";
import type { Job } from "../graph/job.js";
import { Quantity } from "../graph/quantity.js";
import type { Results } from "../graph/results.js";
import { FileNames } from "../io/names.js";
import { digest, digestText } from "../kernel/digest.js";
import { messageOf } from "../messages/diagnostic.js";
import { code } from "../messages/wording.js";
import type { Picture } from "../report/html.js";
import type { Machinery } from "../runtime/execute.js";
import { sketchFor } from "../runtime/sketch.js";

const MOST_FIGURES = 120;

type Maker = FigureMaker<unknown, Job["args"]>;

/** An operator without figures of its own has one if its result is a value of its quantity. */
function makerOf({ operator, args, type }: Job): (() => Promise<Maker>) | undefined {
  if (operator.provenance) return undefined;
  if (operator.figures) return operator.figures;
  if (!(args.of instanceof Quantity) || args.of.type !== type || args.of.size < 3) return undefined;
  return async () => (await import("../operators/figures/spreads.js")).valueFigures;
}

export class Gallery {
  readonly files = new Map<string, string>();
  private readonly names = new FileNames();

  constructor(
    private readonly results: Results,
    private readonly machinery: Machinery,
  ) {}

  async ofGraph(dot: string, caption: string): Promise<Picture[]> {
    return this.attempt("the graph", async () => {
      const svg = await this.cached(`drawing ${digest(dot)}`, async () =>
        (await import("../report/draw.js")).drawGraph(dot),
      );
      return [this.keep("study", ".graph.svg", caption, svg)];
    });
  }

  async ofJob(job: Job, vectors: () => Sketch["vectors"]): Promise<Picture[]> {
    const load = makerOf(job);
    if (!load) return [];
    if (this.files.size >= MOST_FIGURES)
      return [
        {
          caption: `${code(job.name)} is not drawn: a report stops at ${MOST_FIGURES} figures. \`--only\` picks nodes.`,
        },
      ];
    return this.ofFigures(job.name, job.key, job, vectors(), async (sketch) =>
      (await load())(this.results.raw(job), job.args, sketch),
    );
  }

  /** Any finished job lends its engine. */
  ofInputs(inputs: RandomInput[], job: Job, vectors: Sketch["vectors"]): Promise<Picture[]> {
    const key = digest(inputs.map(({ coordinates }) => coordinates.hash));
    return this.ofFigures("inputs", key, job, vectors, async (sketch) =>
      (await import("../operators/figures/distributions.js")).inputFigures(inputs, sketch),
    );
  }

  private ofFigures(
    name: string,
    key: string,
    job: Job,
    vectors: Sketch["vectors"],
    make: (sketch: Sketch) => Figure[] | Promise<Figure[]>,
  ): Promise<Picture[]> {
    return this.attempt(`the figures of ${code(name)}`, async () => {
      const axes = vectors.map((own) => [own.name, own.expr.hash]);
      const figures = await this.cached(`figures ${digest(key, axes)}`, async () =>
        make(sketchFor(job, vectors, this.results, this.machinery)),
      );
      const pictures: Picture[] = [];
      for (const figure of figures) pictures.push(...(await this.ofFigure(name, figure)));
      return pictures;
    });
  }

  private ofFigure(name: string, figure: Figure): Promise<Picture[]> {
    const title = `${name}: ${figure.kind.replaceAll("-", " ")}`;
    return this.attempt(`the figure ${code(title)}`, async () => {
      const svg = await this.cached(`drawing ${digestText(JSON.stringify([title, figure]))}`, async () =>
        (await import("../report/draw.js")).drawFigure(title, figure),
      );
      return [this.keep(name, `.${figure.kind}.svg`, figure.caption, svg)];
    });
  }

  private keep(name: string, ending: string, caption: string, svg: string): Picture {
    const file = this.names.claim(name, ending);
    this.files.set(file, svg);
    return { caption, drawn: { svg, file } };
  }

  private async cached<Content>(key: string, make: () => Promise<Content>): Promise<Content> {
    const { cache, signal } = this.machinery;
    const found = await cache?.read(key);
    if (found) return found.result as Content;
    // Drawing never waits for anything, so Ctrl-C would not be heard without this.
    await setImmediate();
    signal?.throwIfAborted();
    const result = await make();
    await cache?.write(key, { result, warnings: [] });
    return result;
  }

  /** The reason goes to the terminal only, since it may depend on the machine. */
  private async attempt(what: string, make: () => Promise<Picture[]>): Promise<Picture[]> {
    try {
      return await make();
    } catch (error) {
      const { signal, emit } = this.machinery;
      if (!signal?.aborted)
        emit({
          kind: "notice",
          message: `${what} could not be drawn (${messageOf(error)}); the results stand`,
        });
      return [{ caption: `Could not draw ${what}. The results do not depend on that.` }];
    }
  }
}
