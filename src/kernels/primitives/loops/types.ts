/** In a primitive, a plain `number` is a 32-bit integer. */
export type Double = number;

/** An array of which a primitive writes every element that matters, and reads none that it hasn't written. */
export type Out<T extends ArrayBufferView> = T;
