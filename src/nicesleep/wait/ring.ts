/**
 * A link in a circular list. One with no item stands for the list itself. So a link can leave, and
 * a whole list can join another, in O(1).
 */
export class Link<Item> {
  readonly item: Item | undefined;
  previous: Link<Item> = this;
  next: Link<Item> = this;

  constructor(item?: Item) {
    this.item = item;
  }

  /** Puts another link, and all in its circle, before this one. */
  append(first: Link<Item>): void {
    const [last, before] = [first.previous, this.previous];
    before.next = first;
    first.previous = before;
    last.next = this;
    this.previous = last;
  }

  leave(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
    this.previous = this.next = this;
  }
}
