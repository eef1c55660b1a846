export declare const fee: (amount: number) => number;
export declare const band: (amount: number | null) => "Unknown" | "High" | "Low";
export declare const makeZscore: (mu: number, sigma: number) => (x: number) => number;
export declare const initial: (name: string) => string;
export declare const split: (row: {
    at: Date;
    amount: number;
}) => {
    year: number;
    owed: boolean;
};
export declare const mean: (values: number[]) => number;
export declare const largest: (values: number[]) => number;
export declare const middle: (values: number[]) => number;
export declare const doubled: (values: number[]) => number[];
export declare function counted(x: number): number;
