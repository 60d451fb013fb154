/** Names for the parts of the API's answers. */
import type { Output } from '../../contract/index.js';

export type { Diagnostic, Failure, Input, Job, Output, Routes } from '../../contract/index.js';

export type Status = Output<'status'>;
export type Overview = Output<'overview'>;
export type Message = Output<'listMessages'>['messages'][number];
export type ShownMessage = Output<'showMessage'>;
export type View = Output<'viewMessage'>;
export type Change = ShownMessage['edits'][number];
export type Explanation = Output<'explainMessage'>;
export type Account = Explanation['filters'][number];
export type Reason = Account['reasons'][number];
export type FilterList = Output<'listFilters'>;
export type Filter = FilterList['filters'][number];
export type Draft = Output<'openDraft'>;
export type Report = Output<'tryDraft'>;
export type Revised = Output<'saveDraft'>;
export type Trial = NonNullable<Revised['trial']>[number];
export type Revision = Output<'listRevisions'>['revisions'][number];
