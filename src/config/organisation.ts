/** The keys for what filters know of the organisation, and for what Sublime's rules do. */
import { z } from 'zod';
import { mapping } from '../source/validate.js';
import { oneOrMore, type PathSchema, text } from './values.js';

const domains = z.array(text.toLowerCase()).default([]);
const vip = mapping({ display_name: text, email: text.toLowerCase().optional() });

/** The actions are checked with the filters, which know them. */
const rulePolicy = mapping({
  severity: oneOrMore(z.enum(['informational', 'low', 'medium', 'high', 'critical'])).optional(),
  path: oneOrMore(text).optional(),
  enabled: z.boolean().default(true),
  actions: z.array(z.unknown()).optional(),
});

export function organisationKeys(path: PathSchema) {
  return {
    org_domains: domains,
    org_vips: z.array(vip).default([]),
    org_display_names: z.array(text).default([]),
    trusted_authserv_ids: domains,
    lists: path.optional(),
    sublime_rules: z.array(rulePolicy).default([]),
  };
}
