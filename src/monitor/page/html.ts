/** Markup that is known to be safe. Only the `html` tag makes it. */
class Markup {
  constructor(readonly source: string) {}
}

export type Html = Markup;

type Part = Html | string | number | false | undefined | readonly Part[];

/** A template tag that escapes every value put into it, so that text stays text. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Html {
  return new Markup(
    literals.reduce((source, literal, index) => source + sourceOf(parts[index - 1]) + literal),
  );
}

function sourceOf(part: Part): string {
  if (part instanceof Markup) return part.source;
  if (typeof part === "number") return String(Math.round(part * 100) / 100);
  if (typeof part === "string")
    return part.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  return part ? part.map(sourceOf).join("") : "";
}
