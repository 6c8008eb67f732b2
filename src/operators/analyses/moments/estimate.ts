/** What each method of `moments` gives, for each element of the quantity. */
export interface Estimate {
  mean: Float64Array;
  variance: Float64Array;
  skewness: Float64Array;
  kurtosis: Float64Array;
  mean_error: Float64Array;
}

/** From runs at fixed points. */
export interface RuleEstimate extends Estimate {
  /** The text of a warning. */
  doubt?: string;
  /** The points are all that the inputs can be, or the formula is linear. */
  isExact?: boolean;
  /** Its `mean_error` comes from comparing rules of several lengths. */
  isRefined?: boolean;
}
