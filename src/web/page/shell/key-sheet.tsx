import { Dialog } from '../parts/dialog.js';

const SHEET: Record<string, readonly (readonly [keys: string, does: string])[]> = {
  Anywhere: [
    ['g o', 'Overview'],
    ['g m', 'Messages'],
    ['g h', 'Held mail'],
    ['g f', 'Filters'],
    ['g r', 'History of revisions'],
    ['/', 'Search'],
    ['?', 'This sheet'],
  ],
  Mail: [
    ['j', 'Next message'],
    ['k', 'Previous message'],
    ['Enter', 'Open it'],
    ['u', 'Back to the list'],
    ['x', 'Select it'],
    ['a', 'Select all, or none'],
  ],
  'The message, or those selected': [
    ['r', 'Release, and go on'],
    ['t', 'Tag'],
    ['l', 'Label'],
    ['#', 'Delete'],
    ['1 2 3 4', 'Message, header, files, explanation'],
  ],
  'The editor': [
    ['Ctrl Enter', 'Try on past mail'],
    ['Ctrl S', 'Save'],
    ['F8', 'Next problem'],
    ['Esc Tab', 'Leave the editor'],
  ],
};

export const KeySheet = ({ onClose }: { onClose: () => void }) => (
  <Dialog title="Keys" onClose={onClose}>
    <div class="key-sheet">
      {Object.entries(SHEET).map(([title, rows]) => (
        <section key={title}>
          <h3>{title}</h3>
          <dl>
            {rows.map(([keys, does]) => (
              <div key={keys}>
                <dt>{does}</dt>
                <dd>
                  {keys.split(' ').map((key) => (
                    <kbd key={key}>{key}</kbd>
                  ))}
                </dd>
              </div>
            ))}
          </dl>
        </section>
      ))}
    </div>
  </Dialog>
);
