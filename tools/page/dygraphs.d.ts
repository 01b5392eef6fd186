// What the pages use of dygraphs, for the type checker.
type Point = (number | null)[];

declare class Dygraph {
  constructor(into: HTMLElement, data: Point[], options: object);
  static dateTicker: Function;
  xAxisRange(): [number, number];
  updateOptions(options: object): void;
  toDomXCoord(x: number): number;
  toDomYCoord(y: number): number;
  setSelection(row: number | false): void;
  destroy(): void;
}

declare const DecompressionStream: new (format: string) => ReadableWritablePair;
