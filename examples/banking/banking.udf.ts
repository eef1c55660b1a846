// The banking rules are also what the compiler is tested on, so they are kept with the fixtures.
export * from '../../fixtures/banking.udf.js';

/** Throws where `emailDomainSafe` catches and logs, which leaves it vectorized and the counting to `--on-error null`. */
export function emailDomain(email: string) {
  const address = email.trim();
  const at = address.indexOf('@');
  if (at < 0) throw new Error('no @ in the address');
  return address.slice(at + 1).toLowerCase();
}
