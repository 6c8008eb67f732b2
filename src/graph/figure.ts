// What a node would like drawn, as plain data. Operators make it, the cache keeps it, and the report draws it.
import type { Expr } from "../kernel/expr.js";
import type { Batch } from "./context.js";
import type { Design } from "./design.js";
import type { Job } from "./job.js";

export interface Style {
  /** Layers that have a name are in the legend. */
  name?: string;
  /** A number picks from the palette. */
  ink?: number | "grey" | "black";
  opacity?: number;
  /** Of a line or a dot, in pixels. */
  width?: number;
  dashed?: boolean;
}

/** A point that is not finite is left out, and breaks a line. So bars and error bars are lines too. */
export type Layer = Style & { x: number[]; y: number[] } & (
    | { mark: "line" | "dots" }
    | { mark: "band"; y2: number[] }
    | { mark: "labels"; texts: string[] }
    /** Rectangles of one size around the points, coloured by their values. */
    | { mark: "cells"; values: number[]; size: [number, number] }
  );

export interface Axis {
  title?: string;
  /** Its range begins at 0, or holds it. */
  zero?: boolean;
  log?: boolean;
  /** It counts something, so its ticks are whole numbers. */
  whole?: boolean;
  /** It has no ticks. */
  bare?: boolean;
  /** What stands at 0, 1, 2, ..., from the top down. */
  names?: string[];
  /** By default, what the layers span. */
  range?: [number, number];
}

export interface Panel {
  title?: string;
  x: Axis;
  y: Axis;
  layers: Layer[];
}

export interface Figure {
  /** A word for its file's name: "trace" gives `post.trace.svg`. */
  kind: string;
  /** How to read it, and what it leaves out. */
  caption: string;
  /** `null` leaves a place in the grid empty. */
  panels: (Panel | null)[];
  /** Makes the panels square, with so many in a row. */
  grid?: number;
  /** Two neighbours belong together, and stay in one row. */
  inPairs?: boolean;
}

/** What making a figure may use. Nothing in it changes a result, or counts as a model run. */
export interface Sketch {
  job: Job;
  /** The vectors of the study that the node comes after, the nearest first. One may be an axis. */
  vectors: { name: string; expr: Expr }[];
  constant(expr: Expr): Float64Array;
  /** What a formula needs beside arithmetic: our own solvers, or runs that a picture is not worth. */
  costOf(expr: Expr, design: Design): "none" | "solver" | "outside";
  tabulate(expr: Expr, design: Design): Promise<Batch>;
}

/** It is written as a method, so that an operator with its own types still is an `Operator`. */
export type FigureMaker<Result, Args> = {
  make(result: Result, args: Args, sketch: Sketch): Figure[] | Promise<Figure[]>;
}["make"];
