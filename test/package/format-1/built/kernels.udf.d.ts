export declare const logistic: (x: number) => number;
export declare const cents: (x: number) => number;
export declare const day: (at: Date) => Date;
export declare const stamp: (at: Date) => string;
export declare const digits: (text: string) => number;
export declare const words: (text: string) => string;
export declare const named: (code: string) => string;
export declare const twice: (id: bigint) => bigint;
export declare const positives: (values: number[]) => number;
export declare const lowest: (values: number[]) => number;
export declare const norm: (values: number[]) => number;
export declare function centred(values: number[]): number[];
export declare const latest: <T>(values: T[]) => NonNullable<T> | null;
export declare const ranked: (rows: {
    name: string;
    score: number;
}[]) => {
    rank: number;
    name: string;
    score: number;
}[];
export declare const widened: <T extends {
    score: number;
}>(rows: T[]) => (T & {
    half: number;
})[];
export declare function passed(batches: Iterable<{
    score: number;
}[]>): Generator<{
    score: number;
}[], void, unknown>;
