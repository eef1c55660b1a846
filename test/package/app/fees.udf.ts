export const fee = (amount: number) => (amount > 100 ? amount * 0.25 : 1);

export const shout = (name: string) => `${name.toUpperCase()}!`;
