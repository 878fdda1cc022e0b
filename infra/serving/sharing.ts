import type { QuickSightSettings } from "../../spec/stack/schema";

// QuickSight takes only these whole sets of actions: a subset is an invalid parameter.
const READ_DASHBOARD = "DescribeDashboard ListDashboardVersions QueryDashboard";
const OWN = {
  dataSource: `DescribeDataSource DescribeDataSourcePermissions PassDataSource UpdateDataSource DeleteDataSource
    UpdateDataSourcePermissions`,
  dataSet: `DescribeDataSet DescribeDataSetPermissions PassDataSet DescribeIngestion ListIngestions UpdateDataSet
    DeleteDataSet CreateIngestion CancelIngestion UpdateDataSetPermissions`,
  dashboard: `${READ_DASHBOARD} UpdateDashboard DeleteDashboard DescribeDashboardPermissions UpdateDashboardPermissions
    UpdateDashboardPublishedVersion`,
};

export interface Permission {
  principal: string;
  actions: string[];
}

/** The stack's principals own everything, and its readers may open dashboards. */
export function permissionsOn(kind: keyof typeof OWN, { principals, readers }: QuickSightSettings): Permission[] {
  const grant = (actions: string, to: string[]): Permission[] =>
    [...new Set(to)].map((principal) => ({
      principal,
      actions: actions.split(/\s+/).map((action) => `quicksight:${action}`),
    }));
  const onlyReaders = kind === "dashboard" ? readers.filter((reader) => !principals.includes(reader)) : [];
  return [...grant(OWN[kind], principals), ...grant(READ_DASHBOARD, onlyReaders)];
}
