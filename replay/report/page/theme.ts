/** The style sheet's colours, which change with the reader's light or dark setting. */
export interface Theme {
  text: string;
  muted: string;
  line: string;
  panel: string;
  track: string;
  difference: string;
  font: string;
  series(index: number): string;
  coreType(rank: number, count: number): string;
}

const SERIES_COLOURS = 9;

function blend(from: string, to: string, share: number): string {
  const channel = (hex: string, at: number): number => Number.parseInt(hex.slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => Math.round(channel(from, at) * (1 - share) + channel(to, at) * share))})`;
}

export function readTheme(): Theme {
  const style = getComputedStyle(document.body);
  const colour = (name: string): string => style.getPropertyValue(`--${name}`).trim();
  const series = Array.from({ length: SERIES_COLOURS }, (_, index) => colour(`series-${index}`));
  const [big, middle, small] = ["big", "middle", "small"].map(colour);
  return {
    text: colour("text"),
    muted: colour("muted"),
    line: colour("line"),
    panel: colour("panel"),
    track: colour("track"),
    difference: colour("difference"),
    font: style.fontFamily,
    series: (index) => series[index % SERIES_COLOURS],
    coreType(rank, count) {
      const place = count === 1 ? 2 : (2 * rank) / (count - 1);
      return place <= 1 ? blend(big, middle, place) : blend(middle, small, place - 1);
    },
  };
}
