export declare const total: (values: number[]) => number;
