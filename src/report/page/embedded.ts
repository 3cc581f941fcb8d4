/** The report that is embedded in the page, and look-ups of what it stores by position. */
import type { PageData } from './data.ts';
import { byId } from './dom.ts';

export const data = JSON.parse(byId('data').textContent) as PageData;

export const text = (position: number): string => data.texts[position] ?? '';
export const fileOf = (owner: number): string => text(data.owners[owner]?.file ?? -1);
export const titleOf = (owner: number): string => data.owners[owner]?.title || '(the file itself)';
export const ownerLabel = (owner: number): string => `${fileOf(owner)} › ${titleOf(owner)}`;
