// The two drawing libraries take long to load, so nothing imports them before a picture has to be drawn.
import type { Figure } from "../graph/figure.js";
import { digest } from "../kernel/digest.js";
import { markedSvg } from "./markup.js";
import { specificationOf } from "./specification.js";

type TextMetrics = { width(item: { fontSize?: number }, text: unknown): number };

/** Vega would measure with a canvas where one is installed, and so lay a figure out differently there. */
const estimatedWidth: TextMetrics["width"] = ({ fontSize = 11 }, text) =>
  0.62 * fontSize * String(text).length;

export async function drawFigure(title: string, figure: Figure): Promise<string> {
  const vega = await import("vega");
  const { textMetrics } = vega as unknown as { textMetrics: TextMetrics };
  const { width } = textMetrics;
  const faults: unknown[] = [];
  const logger = vega.logger(vega.Error, undefined, (_method, _level, [fault]) => faults.push(fault));
  const view = new vega.View(vega.parse(specificationOf(title, figure)), { renderer: "none", logger });
  try {
    textMetrics.width = estimatedWidth;
    const svg = await view.toSVG();
    if (faults.length > 0) throw faults[0];
    return markedSvg(compacted(svg, digest(title, figure.kind).slice(0, 8)));
  } finally {
    textMetrics.width = width;
    view.finalize();
  }
}

/**
 * Rounds to a tenth of a pixel, and drops what draws nothing. Vega numbers its gradients through the whole
 * process, so they are named anew. Only tags change: in text, `<` is escaped.
 */
function compacted(svg: string, prefix: string): string {
  const gradients: string[] = [];
  const renamed = (id: string): string => {
    if (!gradients.includes(id)) gradients.push(id);
    return `g${prefix}-${gradients.indexOf(id)}`;
  };
  return svg.replace(/<path class="(?:back|fore)ground"[^>]*\/>/g, "").replace(/<[^>]*>/g, (tag) =>
    tag
      .replace(/ (?:class|role|aria-[a-z]+|pointer-events)="[^"]*"| opacity="1"/g, "")
      .replace(/gradient_\d+/g, renamed)
      .replace(/ (?:d|transform)="[^"]*"/g, (path) =>
        path.replace(/\d+\.\d{2,}(?:e-\d+)?/g, (number) => String(Math.round(10 * Number(number)) / 10)),
      ),
  );
}

export async function drawGraph(dot: string): Promise<string> {
  const viz = await (await import("@viz-js/viz")).instance();
  const svg = viz.renderString(dot, { format: "svg" });
  // The boxes are sized for a wide font, so that whichever the reader has will fit.
  const plain = svg
    .replace(/<!--[^]*?-->\n?|<title>[^<]*<\/title>\n?/g, "")
    .replace(/(<text[^>]* font-family=)"[^"]*"/g, '$1"sans-serif"');
  return markedSvg(plain);
}
