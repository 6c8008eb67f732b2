/** Text for HTML or SVG. XML allows no control characters, even as references, and no half of a pair. */
export function escaped(text: string): string {
  return wellFormed(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function wellFormed(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD");
}

export function shortened(text: string, most: number): string {
  const characters = [...text.slice(0, 2 * most + 2)];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

/** The mark tells a later run that the file is ours to replace. */
export function markedSvg(svg: string): string {
  return `${svg.slice(svg.indexOf("<svg")).replace("<svg", '<svg data-generator="uqflow"').trimEnd()}\n`;
}

/** A label in a figure. Long names differ at their ends, so it is the front that gives way. */
export function words(text: string, most = 40): string {
  const characters = [...wellFormed(text).replace(/\s+/g, " ")];
  return (characters.length > most ? ["…", ...characters.slice(1 - most)] : characters).join("");
}
