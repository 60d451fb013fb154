/** The keys for what filters know of the organisation. */
import { z } from 'zod';
import { type PathSchema, text } from './values.js';

const domains = z.array(text.toLowerCase()).default([]);

export function organisationKeys(path: PathSchema) {
  return { org_domains: domains, trusted_authserv_ids: domains, lists: path.optional() };
}
