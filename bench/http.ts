import { request } from 'undici';

export async function post<T>(url: string, json: unknown): Promise<T> {
  const headers = { 'content-type': 'application/json' };
  const { body } = await request(url, { method: 'POST', headers, body: JSON.stringify(json) });
  return (await body.json()) as T;
}

/** The data of a query that must succeed. */
export async function query<T>(url: string, query: string, variables: object): Promise<T> {
  const { data, errors } = await post<{ data: T; errors?: { message: string }[] }>(url, { query, variables });
  if (errors) throw new Error(errors[0]?.message);
  return data;
}
