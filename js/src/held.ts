/** A key may hold a table of 25 MB or more. */
const MOST_HELD = 16;

/**
 * The module's objects for the keys that were used last. A collector alone would not bound them,
 * since it frees nothing until the running code returns.
 */
export class Held<Name, Value extends { free(): void }> {
  private readonly values = new Map<Name, Value>();

  get(name: Name, make: () => Value): Value {
    const value = this.values.get(name) ?? make();
    this.values.delete(name);
    this.values.set(name, value);
    for (const oldest of this.values.keys()) {
      if (this.values.size > MOST_HELD) this.release(oldest);
    }
    return value;
  }

  release(name: Name): void {
    this.values.get(name)?.free();
    this.values.delete(name);
  }
}
