// Runs in the browser. The little that it needs of the DOM is declared here, to keep those types out of the daemon.
interface PageElement {
  hidden: boolean;
  replaceWith(other: PageElement): void;
}
interface Page {
  readonly hidden: boolean;
  querySelector(selector: string): PageElement | null;
  getSelection(): { readonly isCollapsed: boolean } | null;
}
declare const document: Page;
declare const DOMParser: new () => { parseFromString(source: string, type: "text/html"): Page };

const PERIOD_MS = 400;
const TIMEOUT_MS = 5000;

async function refresh(): Promise<boolean> {
  const response = await fetch(".", { signal: AbortSignal.timeout(TIMEOUT_MS) });
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
  if (!response.ok || fresh === null) return false;
  // The page holds still while someone selects text to copy it.
  if (document.getSelection()?.isCollapsed !== false) document.querySelector("main")?.replaceWith(fresh);
  return true;
}

// One request at a time, so that a slow browser just sees fewer frames.
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, PERIOD_MS));
  if (document.hidden) continue;
  const answered = await refresh().catch(() => false);
  const banner = document.querySelector("#offline");
  if (banner !== null) banner.hidden = answered;
}

export {};
