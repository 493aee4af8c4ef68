type Part = () => void | Promise<void>;

/** Runs the parts that the command line names, or the `usual` ones if it names none. */
export async function runParts(parts: Record<string, Part>, usual = Object.keys(parts)): Promise<void> {
  const wanted = process.argv.length > 2 ? process.argv.slice(2) : usual;
  for (const [name, part] of Object.entries(parts)) if (wanted.includes(name)) await part();
}
