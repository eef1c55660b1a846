import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const CUSTOMERS = 200;
const MERCHANTS = ["joe's DINER #12", 'CAFÉ*zürich', 'corner-shop 24', 'RAIL & BUS', 'book.store'];
const DOMAINS = ['Example.COM', 'example.org', 'mail.example.net'];
const HALF_YEAR_MS = 182 * 86_400_000;

/** Writes `customers.csv` and `transactions.csv`, the same every time. Some addresses are bad, some amounts missing. */
export function writeInputs(folder, transactionCount) {
  let state = 2024;
  const below = (limit) => {
    state = (state * 48_271) % 2_147_483_647;
    return Math.floor((state / 2_147_483_647) * limit);
  };
  const customers = Array.from({ length: CUSTOMERS }, (_, id) => {
    const email = id % 25 === 7 ? 'unknown' : `customer${id}@${DOMAINS[below(DOMAINS.length)]}`;
    return `${id},Customer ${id},${email}`;
  });
  const transactions = Array.from({ length: transactionCount }, () => {
    const time = new Date(Date.UTC(2024, 0, 1) + below(HALF_YEAR_MS)).toISOString();
    const date = `${time.slice(0, 10)} ${time.slice(11, 23)}${String(below(1000)).padStart(3, '0')}`;
    const amount = below(100) === 0 ? '' : ((below(2_500_000) - 1_100_000) / 100).toFixed(2);
    return `${below(CUSTOMERS)},${date},${amount},${MERCHANTS[below(MERCHANTS.length)]}`;
  });
  mkdirSync(folder, { recursive: true });
  const write = (name, header, lines) => writeFileSync(join(folder, name), `${[header, ...lines].join('\n')}\n`);
  write('customers.csv', 'customer_id,name,email', customers);
  write('transactions.csv', 'customer_id,transaction_date,amount,merchant', transactions);
}
