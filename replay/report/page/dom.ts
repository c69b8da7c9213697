export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

/** Strings among `children` become text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function swatch(colour: string): HTMLElement {
  const made = element("i", "swatch");
  made.style.background = colour;
  return made;
}

export interface TipLine {
  colour?: string;
  label: string;
  value?: string;
}

export function tipContent(title: string, lines: readonly TipLine[]): HTMLElement {
  const rows = lines.map(({ colour, label, value = "" }) =>
    element("div", "tip-line", element("span", "", colour ? swatch(colour) : "", label), element("b", "", value)),
  );
  return element("div", "tip-content", element("strong", "", title), ...rows);
}
