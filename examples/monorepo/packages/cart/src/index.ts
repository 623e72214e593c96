import { formatCents } from "@shop/money";

export interface Item {
  name: string;
  cents: number;
}

export function totalOf(items: Item[]): string {
  return formatCents(items.reduce((sum, item) => sum + item.cents, 0));
}
