create table users (id serial primary key, name text not null, api_key text not null, role text not null);
create table workspaces (id serial primary key, name text not null, member_ids integer[] not null);
create table projects (id serial primary key, workspace_id integer not null, name text not null);
create table tasks (id serial primary key, project_id integer not null, title text not null, status text not null, assignee_id integer);
create table comments (id serial primary key, task_id integer not null, author_id integer not null, text text not null);
create table search_index (task_id integer primary key, words text[] not null);
create table invitations (workspace_id integer not null, email text not null, token text not null);

insert into users (name, api_key, role) values ('Demo admin', 'demo-admin', 'admin'), ('Demo member', 'demo-member', 'member');
insert into workspaces (name, member_ids) values ('Product', '{1,2}'), ('Operations', '{1}');
insert into projects (workspace_id, name) values (1, 'Web app'), (1, 'Mobile app'), (2, 'Infrastructure');
insert into tasks (project_id, title, status) values
  (1, 'Fix login redirect', 'todo'),
  (2, 'Add CSV export', 'todo'),
  (1, 'Upgrade Node', 'todo'),
  (2, 'Write release notes', 'todo'),
  (1, 'Cache avatars', 'todo'),
  (2, 'Audit permissions', 'todo');

-- These give each project 14 tasks, so that its report repeats a query often enough to be found.
insert into tasks (id, project_id, title, status)
select 10 + number, 1 + number % 2, 'Triage bug report ' || number, 'done' from generate_series(1, 22) as number;
insert into comments (id, task_id, author_id, text)
select id, id, 1, 'I can reproduce this.' from tasks where id > 10;

-- This table is large enough for its missing index to matter.
create table activity as
select id, 1 + id % 1000 as task_id, (array['moved', 'assigned', 'renamed'])[1 + id % 3] as action, now() - id * interval '1 minute' as at
from generate_series(1, 30000) as id;
analyze activity;

-- Added rows start here, so that they can be told apart from the seeded ones.
select setval(name || '_id_seq', 100) from unnest(array['workspaces', 'projects', 'tasks', 'comments']) as name;
